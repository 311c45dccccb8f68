"""What the stages that only propose commands are shown of a tick."""

from typing import NamedTuple

from .._kernel import Ints
from .._records import Grid, Records, read_only
from ..geometry._body import Body
from ..motion._bounds import Velocity
from ..motion._boxes import StoredBox
from ..motion._drives import Drive
from ..motion._tracking import MotionState
from ._pairs import Pair
from ._sides import Near, Side


class Robots(NamedTuple):
    """Read-only views of the robots' drives and motion."""

    drives: Records[Drive]
    velocities: Records[Velocity]
    in_flight: Grid[StoredBox]


class Situation(NamedTuple):
    """Read-only views of the bodies, the drives and the near pairs; and the margin (m)."""

    bodies: Records[Body]
    drives: Records[Drive]
    pairs: Records[Pair]
    starts: Ints
    sides: Records[Side]
    margin: float


def view_of_robots(state: MotionState) -> Robots:
    """Return views that stay up to date."""
    return Robots(read_only(state.drives), read_only(state.measured.velocities), read_only(state.measured.in_flight))


def view_of_tick(bodies: Records[Body], robots: Robots, near: Near, margin: float) -> Situation:
    """Return views that last for one tick. The bodies are one already."""
    return Situation(
        bodies, robots.drives, read_only(near.pairs), read_only(near.starts), read_only(near.sides), margin
    )
