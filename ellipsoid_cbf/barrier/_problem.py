"""What the QP of one tick is built from."""

from typing import NamedTuple

from .._kernel import Floats, helper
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


class Lack(Record):
    """Whether a robot lacks room."""

    blocked: bool
    blocker: int
    shortfall: float
    """If so: the body that it lacks most for, and how much (m)."""
    pace: float
    """The part of its command that a `slow_only` robot has room for."""


class Problem(NamedTuple):
    """The twists to aim for, and each robot's horizon; each pair's share and its normal; and each robot's lack."""

    wanted: Floats
    horizons: Records[Horizon]
    shares: Records[Share]
    normals: Floats
    lacks: Records[Lack]


@helper
def twist_of(twists: Floats, robot: int) -> Twist:
    """Return a robot's twist."""
    return Twist(linear_of(twists, robot), angular_of(twists, robot))


@helper
def wants_to_move(wanted: Floats, body: int) -> bool:
    """Tell whether a body is a robot that is not told to stand."""
    return body < len(wanted) and moving_axes(wanted, body) != 0
