"""Private: shapes as support functions, separating planes and the broad phase."""
