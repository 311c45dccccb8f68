"""The cases in which a pair's commands are safe. docs/promise.md proves each."""

from typing import NamedTuple

from .._kernel import Floats, helper
from .._records import Records
from ..geometry._body import Body
from ..geometry._gaps import gap_along
from ..geometry._support import position, support, to_base
from ..geometry._vectors import Vector, dot, length, plus, read, times, write
from ..motion._boxes import box_of
from ..motion._tracking import MotionState
from ..motion._twists import VZ, linear_of
from ..planes._pairs import Pair
from ._envelope import Envelopes, build_envelope
from ._extents import extent, roaming_extent

HAIR = 1e-7  # m that a sliding robot's envelope may advance, since no plane is found exactly
_ROUNDING = 2e-15  # of a body's radius: the last bits of its extent
_LEAVING = 0.1  # of its speed, at which a robot moves away even if its heading is known only to 5 degrees


class Evidence(NamedTuple):
    """All that the check goes by."""

    bodies: Records[Body]
    motion: MotionState
    twists: Floats
    """The commands as they stand."""
    envelopes: Envelopes
    """Of those commands."""
    noiseless: Envelopes
    """Room for the same, built on the commands alone."""


@helper
def envelopes_are_apart(evidence: Evidence, pair: Pair, hint: Vector) -> bool:
    """Tell whether a plane separates a pair's envelopes by its floor. Any plane will do, so three are tried."""
    last = read(pair.certified_normal)
    if _gap_along(evidence, pair, last) >= pair.floor:
        return True
    for normal in (hint, read(pair.normal)):
        if (
            _is_direction(normal, evidence.twists.shape[1] > VZ)
            and normal != last
            and _gap_along(evidence, pair, normal) >= pair.floor
        ):
            write(pair.certified_normal, normal)
            return True
        last = normal
    return False


@helper
def neither_advances(evidence: Evidence, pair: Pair) -> bool:
    """Tell whether neither body can get any nearer to the pair's plane than it is.

    Below the sliding floor that is not enough, since a small error of a robot's heading would let it slide further in.
    There it must stand, turn on the spot, or clearly move away.

    The plane of a displaced pair comes from poses that may be wrong, and near a corner it then points the wrong way. So
    they must also keep back from the plane that last passed, which is known to part their true shapes.
    """
    may_slide = pair.gap - 2.0 * HAIR >= pair.sliding_floor
    if not _both_keep_back(evidence, pair, read(pair.normal), may_slide):
        return False
    if not pair.displaced:
        write(pair.certified_normal, read(pair.normal))
        return True
    last = read(pair.certified_normal)
    return _is_refuted(evidence.bodies, pair, last) or _both_keep_back(evidence, pair, last, may_slide)


@helper
def _both_keep_back(evidence: Evidence, pair: Pair, normal: Vector, may_slide: bool) -> bool:
    first = _keeps_back(evidence, pair.first, times(normal, -1.0), may_slide)
    return first and _keeps_back(evidence, pair.second, normal, may_slide)


@helper
def _is_refuted(bodies: Records[Body], pair: Pair, normal: Vector) -> bool:
    """Tell whether a pair overlaps along a normal by more than errors within the assumptions can make it seem to."""
    first = bodies[pair.first]
    second = bodies[pair.second]
    padding = first.uncertainty + second.uncertainty
    return gap_along(first, second, normal) + padding < -(pair.floor + padding)


@helper
def _is_direction(vector: Vector, is_solid: bool) -> bool:
    """Tell whether a vector has unit length, and in 2D lies in the floor. One with a NaN has not."""
    return abs(dot(vector, vector) - 1.0) < 1e-12 and (is_solid or vector[2] == 0.0)


@helper
def _gap_along(evidence: Evidence, pair: Pair, normal: Vector) -> float:
    """Return the gap (m) between a pair's envelopes along a unit normal."""
    apart = plus(position(evidence.bodies[pair.first]), position(evidence.bodies[pair.second]), -1.0)
    first = _extent(evidence, pair.first, pair.second, times(normal, -1.0))
    second = _extent(evidence, pair.second, pair.first, normal)
    return dot(normal, apart) - first - second


@helper
def _extent(evidence: Evidence, number: int, partner: int, direction: Vector) -> float:
    body = evidence.bodies[number]
    if number >= len(evidence.motion.drives):
        strays = body.roams * evidence.envelopes.totals[partner].duration if body.roams > 0.0 else 0.0
        return support(body, direction) + strays
    drive = evidence.motion.drives[number]
    if drive.controlled:
        return extent(body, evidence.envelopes.totals[number], evidence.envelopes.stages[number], direction)
    until_at_rest = evidence.envelopes.totals[partner].duration
    return roaming_extent(body, drive, evidence.motion.measured.velocities[number], direction, until_at_rest)


@helper
def _keeps_back(evidence: Evidence, number: int, towards: Vector, may_slide: bool) -> bool:
    motion = evidence.motion
    if number >= len(motion.drives):
        return evidence.bodies[number].roams == 0.0
    drive = motion.drives[number]
    if drive.bypassed:  # nothing holds it back, so the other must be free to get out of its way
        return True
    if not (drive.controlled and motion.tracks[number].settled):
        return False

    body = evidence.bodies[number]
    linear = linear_of(evidence.twists, number)
    is_leaving = -dot(to_base(body, towards), linear) >= _LEAVING * length(linear)
    if not (may_slide or is_leaving):
        return False
    # Noise in a measured velocity would always advance a little, and so trap the robot.
    envelopes = evidence.noiseless
    build_envelope(envelopes, drive, motion.commanded, number, box_of(drive, evidence.twists, number))
    advance = extent(body, envelopes.totals[number], envelopes.stages[number], towards) - support(body, towards)
    return advance <= (HAIR if may_slide else _ROUNDING * body.radius)
