"""The search for the plane that best separates two bodies.

A plane's normal points from the second body to the first. The gap along any normal is a lower bound of the
distance, and along the best one it is the distance. Where bodies overlap it is minus the depth along the normal.
"""

from .._kernel import Record, by_dimension, helper
from ._flat_search import flat_climb, flat_start
from ._gaps import STILL
from ._solid_search import solid_climb, solid_start
from ._support import position
from ._vectors import Vector, dot, plus, unit

# (first, second, sweeps, start, tolerances) -> (normal, gap), at the summit that is uphill from a unit normal.
climb = by_dimension(flat_climb, solid_climb)
# (first, second, towards, number) -> one of _STARTS normals to climb from, given the one between the origins.
_start = by_dimension(flat_start, solid_start)

_STARTS = 8
_BETTER, _EXACT = 1e-8, (1e-8, 1e-6)  # m


@helper
def best_plane(first: Record, second: Record, start: Vector) -> tuple[Vector, float]:
    """Return the best normal that is found, and its gap (m). The search begins at `start`, unless that is zero."""
    towards = unit(plus(position(first), position(second), -1.0))
    normal, gap = climb(first, second, STILL, start if dot(start, start) > 0.0 else towards, _EXACT)
    # A summit with a positive gap is the only one, and one of the starts reaches it. Overlaps have several.
    for number in range(_STARTS):
        if gap > 0.0:
            break
        other, other_gap = climb(first, second, STILL, _start(first, second, towards, number), _EXACT)
        if other_gap > gap + _BETTER:
            normal, gap = other, other_gap
    return normal, gap
