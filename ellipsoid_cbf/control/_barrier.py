"""The paper's barrier function and its time derivative (Lemma 4), for one body and one plane."""

from .._kernel import Record, helper
from ..geometry._shapes import support, to_base


@helper
def barrier_terms(
    body: Record, side: float, x: float, y: float, offset: float
) -> tuple[float, float, float, float, float, float]:
    """Return h, a, b_x, b_y, c and d, with ḣ = a wz + b · (vx, vy) + c η + d δ.

    The plane is `(x, y) · point = offset`. `side` is 1 for the body above it (the paper's i) and -1
    for the one below (j). In 2D only the part of the paper's η along (-y, x) has any effect, so η and
    c are scalars here: η is the rate at which the normal turns left, and δ that of the offset.
    """
    extent, slope = support(body, -side * x, -side * y)
    along, across = x * body.x + y * body.y, x * body.y - y * body.x
    forward, leftward = to_base(body, side * x, side * y)
    return side * (along - offset) - extent, slope, forward, leftward, side * across - slope, -side
