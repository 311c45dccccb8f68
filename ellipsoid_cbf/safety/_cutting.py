"""Cutting back a command that has failed the check.

It is slowed along its arc, stripped of the axes that are to blame, slowed to a crawl, and at last set to zero.
Every cut is checked anew, so the choices here decide only how much of a command is saved.
"""

import math

from .._commands import NOBODY
from .._kernel import Floats, helper
from .._records import Index, Record
from ..geometry._body import Body
from ..geometry._support import support, to_base
from ..geometry._vectors import Vector, dot, length
from ..motion._drives import Drive
from ..motion._limits import ignores_crawls, limit_twist, raise_crawls
from ..motion._twists import ALL_AXES, ANGULAR, VX, VY, VZ, angular_of, has_axis, linear_of, moving_axes
from ._envelope import Envelope
from ._extents import swing
from ._reach import running_time

_SLOWINGS = (1.0, 0.8, 0.6, 0.4, 0.2, 0.08)
# A crawl takes this many running times to use up a pair's slack. It is how a robot sets off where there is hardly any,
# and how a steered base sets its wheels, which it does only while it is told to roll.
_CRAWLS = (4.0, 32.0)
_ROUNDING = 1e-9  # m, or m/s


class Cut(Record):
    """How far a robot's command has been cut in this tick, and what is wrong with it now."""

    reach: float
    """How far (m) any point of the robot can move; infinite if it is not controlled."""
    round_number: Index
    """The last in which its command was new."""
    yields: bool
    """There is something left to cut."""
    slowings: Index
    dropped: Index
    """A set of axes."""
    crawls: Index
    blocker: Index
    """The body that it has failed for in this round, or NOBODY."""
    blamed: Index
    """The axes that are to blame for that."""
    slack: float
    """The least room (m) above the floors of the pairs that it has failed for. Zero rules out a crawl."""


@helper
def begin_tick(cut: Cut) -> None:
    """Forget the last tick's cuts."""
    cut.slowings = 0
    cut.dropped = 0
    cut.crawls = 0
    cut.slack = math.inf


@helper
def begin_round(cut: Cut, number: int) -> None:
    """Forget what was wrong with the last command."""
    cut.round_number = number
    cut.blocker = NOBODY
    cut.blamed = 0


@helper
def approaches(body: Body, twists: Floats, robot: int, towards: Vector) -> bool:
    """Tell whether a twist drives a robot along a world vector."""
    return dot(to_base(body, towards), linear_of(twists, robot)) > _ROUNDING


@helper
def guilty_axes(body: Body, envelope: Envelope, twists: Floats, robot: int, towards: Vector) -> int:
    """Return the axes by which a twist plainly takes a robot along a unit world vector, if any."""
    along = to_base(body, towards)
    if approaches(body, twists, robot, towards):
        return _closing_axes(along, linear_of(twists, robot))
    turns = moving_axes(twists, robot) & ANGULAR
    swings_in = turns != 0 and swing(body, envelope, along) > support(body, towards) + _ROUNDING
    return ANGULAR if swings_in else 0


@helper
def suspect_axes(body: Body, twists: Floats, robot: int, towards: Vector) -> int:
    """Return the axes that are best dropped where neither robot is plainly to blame. There always are some."""
    if moving_axes(twists, robot) & ANGULAR:
        return ANGULAR
    return _closing_axes(to_base(body, towards), linear_of(twists, robot)) or ALL_AXES


@helper
def _closing_axes(along: Vector, linear: Vector) -> int:
    axes = 0
    for index, axis in enumerate((VX, VY, VZ)):
        if along[index] * linear[index] > 0.0:
            axes |= 1 << axis
    return axes


@helper
def cut_back(cut: Cut, drive: Drive, radius: float, proposed: Floats, twists: Floats, robot: int) -> None:
    """Replace a robot's twist by the next part of the proposed one to try. The last is zeros."""
    if cut.crawls == 0 and cut.slowings + 1 < len(_SLOWINGS):
        cut.slowings += 1
        scale = _SLOWINGS[cut.slowings]
    elif cut.crawls == 0 and _can_drop(drive, moving_axes(twists, robot), cut.blamed):
        cut.dropped |= cut.blamed
        cut.slowings = 0
        scale = 1.0
    elif cut.crawls < len(_CRAWLS):
        cut.dropped = 0
        speed = cut.slack / (_CRAWLS[cut.crawls] * running_time(drive))
        scale = min(speed / _fastest_point(drive, radius, proposed, robot), _SLOWINGS[-1])
        cut.crawls += 1
    else:
        scale = 0.0
    for axis in range(twists.shape[1]):
        kept = scale > 0.0 and not has_axis(cut.dropped, axis)
        twists[robot, axis] = scale * proposed[robot, axis] if kept else 0.0
    if ignores_crawls(drive):
        _make_it_count(drive, proposed, twists, robot)


@helper
def _make_it_count(drive: Drive, proposed: Floats, twists: Floats, robot: int) -> None:
    """Slow a twist no further than its base takes notice of. No axis gets faster than it was proposed."""
    raise_crawls(drive, twists, robot, 0.0)
    for axis in range(twists.shape[1]):
        if abs(twists[robot, axis]) > abs(proposed[robot, axis]):
            twists[robot, axis] = proposed[robot, axis]
    limit_twist(drive, twists, robot, True)


@helper
def _can_drop(drive: Drive, moving: int, blamed: int) -> bool:
    """Tell whether dropping some axes changes a twist, and leaves one that the base may be sent."""
    left = moving & ~blamed
    if drive.slow_only or left == moving:
        return False
    return has_axis(left, VX) if drive.steered else left != 0


@helper
def _fastest_point(drive: Drive, radius: float, twists: Floats, robot: int) -> float:
    """Bound the speed (m/s) of any point of a robot under a twist, however its wheels are turned."""
    speed = length(linear_of(twists, robot))
    turn_rate = max(length(angular_of(twists, robot)), drive.max_curvature * speed)
    return max(speed + radius * turn_rate, _ROUNDING)
