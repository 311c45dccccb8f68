"""The QP's inequality rows."""

from typing import Annotated

from .._kernel import Floats, helper
from .._records import Record, Records
from ..motion._twists import VX, VY, VZ, WX, WY, WZ, has_axis
from ._approach import Twist

TWIST_TERMS = 6
ETA_LEFT, ETA_UP, DELTA = range(TWIST_TERMS, TWIST_TERMS + 3)
TERMS = DELTA + 1
NO_PLANE = -1


class Row(Record):
    """The sum of `terms` times the twist of `robot`, and times η and δ of the plane of `pair`, is at most `bound`."""

    robot: int
    pair: int
    """NO_PLANE, unless that is passive."""
    terms: Annotated[Floats, (TERMS,)]
    bound: float


def rows_needed(pairs: int, robots: int, dimension: int) -> int:
    """Return the most rows that one tick can have."""
    for_passive_plane = 3
    for_room = 2 + (4 * 2 if dimension == 2 else 8 * 8)
    for_steering_and_sides = 2 + 4
    return 2 * pairs * (for_passive_plane + for_room) + robots * for_steering_and_sides


@helper
def add_row(rows: Records[Row], count: int, robot: int, axes: int, twist_terms: Twist, bound: float) -> int:
    """Append a row on some axes of one robot's twist, and return the new number of rows."""
    row = rows[count]
    row.robot = robot
    row.pair = NO_PLANE
    row.bound = bound
    terms = row.terms
    terms[VX], terms[VY], terms[VZ] = twist_terms.linear
    terms[WX], terms[WY], terms[WZ] = twist_terms.angular
    for term in range(TERMS):
        if not has_axis(axes, term):
            terms[term] = 0.0
    return count + 1
