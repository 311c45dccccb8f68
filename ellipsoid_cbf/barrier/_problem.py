"""What the QP of one tick is built from."""

from typing import NamedTuple

from .._kernel import Flags, Floats, helper
from .._records import Record, Records
from ..motion._twists import angular_of, linear_of, moving_axes
from ._approach import Twist
from ._horizons import Horizon


class Share(Record):
    """How far (m) each body of a pair may approach the plane between them."""

    first_room: float
    second_room: float
    slack: float
    """How far into the margin each robot's stopping envelope may reach."""


class Problem(NamedTuple):
    """The twists to aim for, and each robot's horizon; each pair's share and its normal; which robots lack room."""

    wanted: Floats
    horizons: Records[Horizon]
    shares: Records[Share]
    normals: Floats
    blocked: Flags


@helper
def twist_of(twists: Floats, robot: int) -> Twist:
    """Return a robot's twist."""
    return Twist(linear_of(twists, robot), angular_of(twists, robot))


@helper
def wants_to_move(wanted: Floats, body: int) -> bool:
    """Tell whether a body is a robot that is not told to stand."""
    return body < len(wanted) and moving_axes(wanted, body) != 0
