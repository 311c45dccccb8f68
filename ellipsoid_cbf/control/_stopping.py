"""The stopping check, on which the promise rests: it trusts neither the QP nor its solver.

A pair passes if both robots are sent zeros, or if a plane separates their stopping envelopes by the
reserve. A pair that is closer than that passes if neither robot advances on the plane between them.
An uncontrolled body's envelope is wherever it can get to before the robot is at rest.
"""

import math
from typing import TypeAlias

import numpy as np

from .._kernel import Floats, Ints, Record, Records, helper, kernel
from .._prefetch import prefetch
from ..geometry._support import position, support, to_base
from ..geometry._vectors import ZERO, Vector, dot, plus, read, times, write
from ._drives import ANGULAR, LINEAR, VX, VY, VZ, linear_of, moving_axes
from ._envelope import (
    ENVELOPE,
    EXTRA_STAGES,
    axis_gains,
    build_envelope,
    envelope_support,
    reach,
    roaming,
    spread,
    swing,
)
from ._motion import Motion
from ._result import Reason
from ._sides import Sides

RESERVE = 0.5  # of the margin

# The last two are for a steered base. It sets its wheels only while it is told to roll, however slowly.
_SCALES = (1.0, 0.8, 0.6, 0.4, 0.2, 0.08, 0.015, 0.002)
_SLOWINGS = 5  # of those, for any base
_ROUNDING = 1e-9  # m, or m/s
_DRIFT = 0.2  # of the reserve
_TOUCHING = 1e-3  # m; this close, a pair may part even if sensor noise makes its envelopes meet
_HEAD_ON = 0.7  # the part of its speed that takes a robot away from a body, when it heads within 45 degrees of that
_ALL = LINEAR | ANGULAR

_CUT = np.dtype(
    [
        ("reach", "f8"),  # m that any point of the robot can move at most; infinite if it is not controlled
        ("scale", "i4"),  # how far its command has been cut: which of _SCALES applies, and a bit for each axis dropped
        ("dropped", "i4"),
        ("round", "i4"),  # the last in which its command was new
        ("blocker", "i4"),  # its failure in this round: for which body, and on which axes
        ("advancing", "i4"),
        ("yields", "i2"),  # whether there is something left to cut
        ("idle", "i2"),  # whether its envelope for zeros has been built
        ("queue", "i4"),  # down the first few records, these list the robots of this round and of the next
        ("failed", "i4"),
    ]
)
# Each robot's envelopes and their stages, for its command and for zeros; its drive, track, boxes and body.
_Fleet: TypeAlias = tuple[Records, Records, Records, Records, Records, Records]


class StoppingCheck:
    """Cuts commands back until every robot can still stop clear of every body."""

    def __init__(self, motion: Motion) -> None:
        count, stages = len(motion.drives), int(motion.drives["late_ticks"].max()) + EXTRA_STAGES
        self._motion, self._cuts = motion, np.zeros(count, _CUT)
        self._envelopes, self._stages = np.zeros((2, count), ENVELOPE), np.zeros((2, count, stages), motion.boxes.dtype)

    def certify(
        self, wanted: Floats, pairs: Records, sides: Sides, margin: float, reasons: Ints, blockers: Ints
    ) -> Floats:
        """Return the commands that may go out, and note for which body each one was cut."""
        motion, commands = self._motion, wanted.copy()
        fleet = (self._envelopes, self._stages, motion.drives, motion.tracks, motion.boxes, motion.bodies)
        _certify(*fleet, self._cuts, pairs, *sides, wanted, commands, RESERVE * margin, reasons, blockers)
        return commands


@kernel
def _certify(
    envelopes: Records,
    stages: Records,
    drives: Records,
    tracks: Records,
    boxes: Records,
    bodies: Records,
    cuts: Records,
    pairs: Records,
    starts: Ints,
    sides: Records,
    wanted: Floats,
    commands: Floats,
    reserve: float,
    reasons: Ints,
    blockers: Ints,
) -> None:
    robots, count, round_, fleet = len(drives), 0, 0, (envelopes, stages, drives, tracks, boxes, bodies)
    for robot in range(robots):
        cut = cuts[robot]
        cut.scale = cut.dropped = cut.idle = 0
        cuts[count].failed, count = robot, count + (starts[robot + 1] > starts[robot])
    # Every round but the last cuts some command further, and zeros always pass.
    while count:
        size, count, round_ = count, 0, round_ + 1
        for slot in range(size):
            robot = cuts[slot].queue = cuts[slot].failed
            cut, drive, moved_for = cuts[robot], drives[robot], tracks[robot].moved_for
            following = cuts[min(slot + 2, size - 1)].failed
            prefetch(bodies, following, 1)
            prefetch(boxes, following, 7)
            prefetch(stages[0], following, 6)
            cut.blocker, cut.advancing, cut.round = -1, 0, round_
            cut.yields = moving_axes(commands, robot) != 0 and not drive.bypassed
            build_envelope(envelopes[0, robot], stages[0, robot], drive, moved_for, boxes, robot, commands, 1.0)
            cut.reach = reach(bodies[robot], envelopes[0, robot]) if drive.axes else math.inf
        for slot in range(size):
            robot = cuts[slot].queue
            _fetch(fleet, cuts, pairs, starts, sides, cuts[min(slot + 1, size - 1)].queue)
            for entry in range(starts[robot], starts[robot + 1]):
                side = sides[entry]
                if _is_settled(envelopes, bodies, cuts, robot, side, reserve):
                    continue
                pair = pairs[side.pair]
                one, other = pair.first, pair.second
                first, second = _faults(fleet, cuts, commands, pair, reserve)
                for body, partner, advancing in ((one, other, first), (other, one, second)):
                    if advancing and body < robots and cuts[body].yields:
                        if cuts[body].blocker < 0:
                            cuts[count].failed, count = body, count + 1
                        cuts[body].blocker = partner
                        cuts[body].advancing |= advancing
        for slot in range(count):
            robot = cuts[slot].failed
            _cut_back(cuts[robot], drives[robot], wanted, commands, robot)
            reasons[robot], blockers[robot] = Reason.BRAKING, cuts[robot].blocker


@helper
def _fetch(fleet: _Fleet, cuts: Records, pairs: Records, starts: Ints, sides: Records, robot: int) -> None:
    """Ask for the records that a robot's turn is likely to need."""
    envelopes, _, _, _, _, bodies = fleet
    for entry in range(starts[robot], starts[robot + 1]):
        side = sides[entry]
        prefetch(cuts, side.other, 1)
        near = side.gap < 2.5 * cuts[robot].reach  # a branch on this would cost what the rest gains
        prefetch(pairs, side.pair * near, 3)
        prefetch(bodies, side.other * near, 3)
        prefetch(envelopes[0], side.other * near, 2)


@helper
def _is_settled(envelopes: Records, bodies: Records, cuts: Records, robot: int, side: Record, reserve: float) -> bool:
    """Tell whether a robot's pair passes on loose bounds, has nothing to cut, or is checked in the other's turn."""
    is_robot = side.other < len(cuts)
    own, theirs = cuts[robot], cuts[side.other if is_robot else robot]
    apart = side.gap - own.reach - (theirs.reach if is_robot else 0.0) >= reserve
    if apart | (own.yields | theirs.yields == 0) | (side.other < robot) & (theirs.round == own.round):
        return True
    gap = side.gap - spread(bodies[robot], envelopes[0, robot], times(read(side.away), -1.0))
    gap -= spread(bodies[side.other], envelopes[0, side.other], read(side.away)) if is_robot else 0.0
    return bool(gap >= reserve and own.reach + theirs.reach < math.inf)


@helper
def _faults(fleet: _Fleet, cuts: Records, commands: Floats, pair: Record, reserve: float) -> tuple[int, int]:
    """Return, for each body of a pair, a bit for each axis of its command that fails the check."""
    envelopes, stages, drives, tracks, boxes, bodies = fleet
    one, other, robots = pair.first, pair.second, len(drives)
    roams = drives[one].axes == 0 or (other < robots and drives[other].axes == 0)
    best, gap, extents = read(pair.normal), -math.inf, (0.0, 0.0)
    tried = ZERO
    for normal in (read(pair.certified_normal), read(pair.row_normal), best):
        if normal[0] == tried[0] and normal[1] == tried[1] and normal[2] == tried[2]:
            continue
        tried = normal
        for body, partner, side in ((one, other, -1.0), (other, one, 1.0)):
            direction = times(normal, side)
            if body >= robots:
                extent = support(bodies[body], direction)
            elif drives[body].axes:
                extent = envelope_support(bodies[body], envelopes[0, body], stages[0, body], direction)
            else:
                time = envelopes[0, partner].duration
                extent = roaming(bodies[body], drives[body], tracks[body], boxes, body, direction, time)
            extents = extents[1], extent
        gap = dot(normal, plus(position(bodies[one]), position(bodies[other]), -1.0)) - extents[0] - extents[1]
        if gap >= reserve:
            write(pair.certified_normal, normal)
            return 0, 0
    first = second = 0
    for body, side, extent in ((one, -1.0, extents[0]), (other, 1.0, extents[1])):
        bits, towards = 0, times(best, side)
        if body < robots and cuts[body].yields and not roams:
            cut, drive, moved_for = cuts[body], drives[body], tracks[body].moved_for
            # Which axes advance matters only once slowing down has not helped.
            if cut.scale < _SLOWINGS and dot(to_base(bodies[body], towards), linear_of(commands, body)) > 1e-6:
                bits = LINEAR
            else:
                if not cut.idle:
                    build_envelope(envelopes[1, body], stages[1, body], drive, moved_for, boxes, body, commands, 0.0)
                    cut.idle = 1
                bits = _advancing(envelopes, stages, bodies[body], commands, body, towards, extent, _DRIFT * reserve)
                if bits == 0 and drive.max_curvature > 0.0:
                    linear, gaps = linear_of(commands, body), (pair.gap, gap)
                    bits = LINEAR * _swings_in(bodies[body], drive, linear, towards, extent, gaps, reserve)
        first, second = second, bits
    # Nothing holds a bypassed robot back, so the other must be free to get out of its way.
    bypassed = drives[one].bypassed or (other < robots and drives[other].bypassed)
    if first or second or (not roams and (gap > 0.0 or pair.gap <= _TOUCHING or bypassed)):
        return first, second
    return _ALL, _ALL


@helper
def _advancing(
    envelopes: Records,
    stages: Records,
    body: Record,
    commands: Floats,
    robot: int,
    towards: Vector,
    extent: float,
    drift: float,
) -> int:
    """Return a bit for each axis that may take a robot further along a world vector than zeros would.

    `extent` (m) is that of its envelope along the vector.
    """
    driven, idle, along = envelopes[0, robot], envelopes[1, robot], to_base(body, towards)
    # Judged against the turns that zeros leave, so that a bad turn does not take a good retreat with it.
    forward, backward, left, right = axis_gains(idle, along)
    vx, vy, vz = linear = linear_of(commands, robot)
    bits = (max(forward * vx, -backward * vx) > _ROUNDING) << VX | (max(left * vy, -right * vy) > _ROUNDING) << VY
    bits |= (along[2] * vz > _ROUNDING) << VZ
    if bits and dot(along, linear) >= -_ROUNDING:
        return int(bits)
    axes, sweep = moving_axes(commands, robot), swing(body, driven, along)
    if bits:  # a slow, straight retreat will do, even if one axis alone would advance
        return ANGULAR if axes & ANGULAR else int(bits * (extent - sweep > drift))
    if extent <= envelope_support(body, idle, stages[1, robot], towards) + _ROUNDING:
        return 0
    # Noise in a measured velocity grows a little under any command. A straight retreat, or a turn on
    # the spot that swings nothing in, cannot feed that drift, so a trace of it must not trap the robot.
    harmless = not axes & LINEAR and sweep <= swing(body, idle, along) + _ROUNDING
    if (harmless or not axes & ANGULAR) and extent - sweep <= drift:
        return 0
    return ANGULAR if axes & ANGULAR else LINEAR


@helper
def _swings_in(
    body: Record,
    drive: Record,
    linear: Vector,
    towards: Vector,
    extent: float,
    gaps: tuple[float, float],
    reserve: float,
) -> bool:
    """Tell whether a steered base, which turns until its wheels have followed, may swing a corner too far in.

    `gaps` (m) are those between the pair's bodies and between their envelopes. Zeros are no yardstick here: they
    leave the wheels turned, so a steady creep can have the smaller envelope at every tick.
    """
    floor, swings = (1.0 - _DRIFT) * reserve, drive.max_curvature * body.radius
    if gaps[0] < floor:
        floor = 2.0 * _TOUCHING
    if gaps[0] < floor:  # however tightly it steers, it must be able to get out of an overlap
        swings = min(swings, _HEAD_ON)
    outruns = -dot(to_base(body, towards), linear) >= swings * abs(linear[0])
    return bool(gaps[1] < floor and not outruns and extent > support(body, towards) + _ROUNDING)


@helper
def _cut_back(cut: Record, drive: Record, wanted: Floats, commands: Floats, robot: int) -> None:
    """Slow a robot along its arc. If no speed will do, drop what advances and start over."""
    cut.scale += 1
    if cut.scale > (_SLOWINGS if drive.max_curvature == 0.0 else len(_SCALES) - 1):
        cut.scale = 0
        # A steered base cannot turn on the spot.
        whole = drive.slow_only or (drive.max_curvature > 0.0 and cut.advancing & LINEAR)
        cut.dropped = cut.dropped | cut.advancing if cut.advancing & ~cut.dropped and not whole else _ALL
    for axis in range(drive.width):
        commands[robot, axis] = 0.0 if cut.dropped >> axis & 1 else _SCALES[cut.scale] * wanted[robot, axis]
