"""Private: the nodes. They turn messages into plain values and back, and do no maths."""
