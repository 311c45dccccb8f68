"""Whether each robot is getting anywhere. That is judged by where it is, so that one that circles is noticed too."""

import math

from .._commands import NOBODY
from .._kernel import helper
from .._records import Record, Records, VectorField, new_records
from ..geometry._body import Body
from ..geometry._support import position
from ..geometry._vectors import Vector, length, plus, read, write
from ..motion._drives import Drive

LEAST_PROGRESS = 0.1  # of the wanted speed
_WINDOW = 2.0  # s over which that is measured
_LEASH_TIME, _LEASH_RADII = 3.0, 4.0  # a leash is as long as a robot goes in this time (s), or this many radii
_LAPS = 2.5  # leashes that a robot travels within its leash, before it counts as circling


class Progress(Record):
    """One robot's. Places are in the world frame, and times in seconds."""

    held_by: int
    """The body that its last command was changed for, or NOBODY."""
    free: float
    """For how long no command has been."""
    jammed: float
    """For how long it has been sent hardly any of what it wants."""
    stalled: float
    """For how long it has gone less than a tenth as far as it wants to."""
    mark: VectorField
    mark_age: float
    """Where that is measured from, and since when."""
    locked: float
    gained: float
    """For how long it has neither got a radius further nor waited for its turn, and how far (m) it has got since."""
    starved: float
    advanced: float
    """For how long it has not got well beyond the furthest that it had been, and how far (m) it has got since."""
    stake: VectorField
    leashed: float
    travelled: float
    """For how long it has stayed within a leash of the stake, and how far (m) it has been sent meanwhile."""


def no_progress(count: int) -> Records[Progress]:
    """Return the records of robots that have yet to move."""
    progress = new_records(Progress, count)
    progress["held_by"] = NOBODY
    progress["free"] = math.inf
    return progress


@helper
def start_anew(progress: Progress, body: Body) -> None:
    """Measure from here and now, as for a robot that nothing has held back for a while."""
    progress.locked = progress.gained = 0.0
    progress.stalled = progress.mark_age = progress.leashed = progress.travelled = 0.0
    write(progress.mark, position(body))
    write(progress.stake, position(body))


@helper
def measure_displacement(progress: Progress, body: Body, drive: Drive, wanted_speed: float, sent_speed: float) -> None:
    """Take in one tick."""
    progress.stalled += drive.period
    progress.mark_age += drive.period
    if _apart(body, read(progress.mark)) > LEAST_PROGRESS * _WINDOW * wanted_speed:
        progress.stalled = 0.0
    if progress.stalled == 0.0 or progress.mark_age > _WINDOW:
        write(progress.mark, position(body))
        progress.mark_age = 0.0
    progress.leashed += drive.period
    progress.travelled += sent_speed * drive.period
    if _apart(body, read(progress.stake)) > _leash(body, drive):
        write(progress.stake, position(body))
        progress.leashed = progress.travelled = 0.0


@helper
def circled_for(progress: Progress, body: Body, drive: Drive) -> float:
    """Return for how long (s) a robot has been driving about without getting away."""
    return progress.leashed if progress.travelled > _LAPS * _leash(body, drive) else 0.0


@helper
def _leash(body: Body, drive: Drive) -> float:
    return max(_LEASH_TIME * drive.max_speed, _LEASH_RADII * body.radius)


@helper
def _apart(body: Body, place: Vector) -> float:
    return length(plus(position(body), place, -1.0))
