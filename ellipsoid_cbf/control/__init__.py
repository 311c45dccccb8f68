"""Private: motion models, barrier rows, the QP, the passing rule and the stopping check."""
