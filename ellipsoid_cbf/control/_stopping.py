"""The stopping check, on which the promise rests: it trusts neither the QP nor its solver.

A pair passes if both robots are sent zeros, or if a plane separates their stopping envelopes by the
reserve. A pair that is closer than that passes if neither robot advances on the plane between them.
An uncontrolled body's envelope is wherever it can get to before the robot is at rest.
"""

import math

import numpy as np

from .._kernel import Floats, Ints, Record, Records, helper, kernel
from ..geometry._support import position, support, to_base
from ..geometry._vectors import Vector, dot, plus, read, times, write
from ._drives import ANGULAR, LINEAR, VX, VY, VZ, linear_of, moving_axes
from ._envelope import ENVELOPE, EXTRA_STAGES, axis_gains, build_envelope, envelope_support, roaming, swing
from ._motion import Motion
from ._result import Reason
from ._velocity_boxes import BOX

RESERVE = 0.5  # of the margin

# The last two are for a steered base. It sets its wheels only while it is told to roll, however slowly.
_SCALES = (1.0, 0.8, 0.6, 0.4, 0.2, 0.08, 0.015, 0.002)
_ROUNDING = 1e-9  # m, or m/s
_DRIFT = 0.2  # of the reserve
_TOUCHING = 1e-3  # m; this close, a pair may part even if sensor noise makes its envelopes meet
_ALL = LINEAR | ANGULAR

# How far a command has been cut: which of _SCALES applies, and a bit for each axis dropped. `blocker` and
# `advancing` describe the failure in the current round. `built` is 1 for an up-to-date envelope, and `fresh` for
# one that was built in this round. `yields` is 1 if there is something left to cut.
_CUT = np.dtype([(name, "i8") for name in ("scale", "dropped", "blocker", "advancing", "built", "fresh", "yields")])


class StoppingCheck:
    """Cuts commands back until every robot can still stop clear of every body."""

    def __init__(self, motion: Motion) -> None:
        count = len(motion.drives)
        self._motion = motion
        # Each robot's envelope for its command, and for zeros.
        self._envelopes = np.zeros((count, 2), ENVELOPE)
        self._stages = np.zeros((count, 2, int(motion.drives["late_ticks"].max()) + EXTRA_STAGES), BOX)

    def certify(self, wanted: Floats, pairs: Records, margin: float, reasons: Ints, blockers: Ints) -> Floats:
        """Return the commands that may go out, and note for which body each one was cut."""
        commands = wanted.copy()
        if len(pairs) == 0:
            return commands
        motion, cuts = self._motion, np.zeros(len(wanted), _CUT)
        state = (self._envelopes, self._stages, motion.drives, motion.tracks, motion.boxes, commands, cuts)
        # Every round but the last cuts some command further, and zeros always pass.
        while True:
            _build(*state)
            if not _find_failures(*state, motion.bodies, pairs, RESERVE * margin):
                return commands
            _cut_back(cuts, motion.drives, wanted, commands, reasons, blockers)


@kernel
def _build(
    envelopes: Records,
    stages: Records,
    drives: Records,
    tracks: Records,
    boxes: Records,
    commands: Floats,
    cuts: Records,
) -> None:
    for robot in range(len(drives)):
        cut, drive = cuts[robot], drives[robot]
        cut.blocker, cut.advancing, cut.yields = -1, 0, moving_axes(commands, robot) != 0 and not drive.bypassed
        cut.fresh, cut.built = 1 - cut.built, 1
        if cut.fresh:
            moved_for = tracks[robot].moved_for
            build_envelope(envelopes[robot, 0], stages[robot, 0], drive, moved_for, boxes, robot, commands, 1.0)


@kernel
def _find_failures(
    envelopes: Records,
    stages: Records,
    drives: Records,
    tracks: Records,
    boxes: Records,
    commands: Floats,
    cuts: Records,
    bodies: Records,
    pairs: Records,
    reserve: float,
) -> bool:
    failed, robots = False, len(drives)
    for index in range(len(pairs)):
        pair = pairs[index]
        one, other = pair.first, pair.second
        if not (cuts[one].fresh or (other < robots and cuts[other].fresh)):
            continue  # it passed in an earlier round, or one of the two would have been cut
        if not (cuts[one].yields or (other < robots and cuts[other].yields)):
            continue
        roams = drives[one].axes == 0 or (other < robots and drives[other].axes == 0)
        if not roams and pair.gap - _spread(envelopes, bodies, one) - _spread(envelopes, bodies, other) >= reserve:
            continue
        gap = -math.inf
        for normal in (read(pair.certified_normal), read(pair.row_normal), read(pair.normal)):
            gap = dot(normal, plus(position(bodies[one]), position(bodies[other]), -1.0))
            for body, partner, side in ((one, other, -1.0), (other, one, 1.0)):
                direction = times(normal, side)
                if body >= robots:
                    gap -= support(bodies[body], direction)
                elif drives[body].axes:
                    gap -= envelope_support(bodies[body], envelopes[body, 0], stages[body, 0], direction)
                else:
                    time = envelopes[partner, 0].duration
                    gap -= roaming(bodies[body], drives[body], tracks[body], boxes, body, direction, time)
            if gap >= reserve:
                write(pair.certified_normal, normal)
                break
        if gap >= reserve:
            continue
        first = second = 0
        for body, side in ((one, -1.0), (other, 1.0)):
            if body < robots and cuts[body].yields and not roams:
                drive, moved_for, towards = drives[body], tracks[body].moved_for, times(read(pair.normal), side)
                build_envelope(envelopes[body, 1], stages[body, 1], drive, moved_for, boxes, body, commands, 0.0)
                bits = _advancing(envelopes, stages, bodies[body], commands, body, towards, _DRIFT * reserve)
                first, second = (bits, second) if side < 0.0 else (first, bits)
        if first == 0 and second == 0:
            # Nothing holds a bypassed robot back, so the other must be free to get out of its way.
            bypassed = drives[one].bypassed or (other < robots and drives[other].bypassed)
            if not roams and (gap > 0.0 or pair.gap <= _TOUCHING or bypassed):
                continue
            first = second = _ALL
        for body, partner, advancing in ((one, other, first), (other, one, second)):
            if advancing and body < robots and cuts[body].yields:
                failed, cuts[body].blocker = True, partner
                cuts[body].advancing |= advancing
    return failed


@helper
def _spread(envelopes: Records, bodies: Records, body: int) -> float:
    """Bound how far (m) any point of a body can move."""
    if body >= len(envelopes):
        return 0.0
    envelope = envelopes[body, 0]
    return float(envelope.travel + bodies[body].radius * (max(-envelope.turn_low, envelope.turn_high) + envelope.tilt))


@helper
def _advancing(
    envelopes: Records, stages: Records, body: Record, commands: Floats, robot: int, towards: Vector, drift: float
) -> int:
    """Return a bit for each axis that may take a robot further along a world vector than zeros would."""
    driven, idle, along = envelopes[robot, 0], envelopes[robot, 1], to_base(body, towards)
    # Judged against the turns that zeros leave, so that a bad turn does not take a good retreat with it.
    forward, backward, left, right = axis_gains(idle, along)
    vx, vy, vz = linear = linear_of(commands, robot)
    bits = (max(forward * vx, -backward * vx) > _ROUNDING) << VX | (max(left * vy, -right * vy) > _ROUNDING) << VY
    bits |= (along[2] * vz > _ROUNDING) << VZ
    axes, sweep = moving_axes(commands, robot), swing(body, driven, along)
    extent = envelope_support(body, driven, stages[robot, 0], towards)
    if bits:  # a slow, straight retreat will do, even if one axis alone would advance
        if dot(along, linear) >= -_ROUNDING:
            return int(bits)
        return ANGULAR if axes & ANGULAR else int(bits * (extent - sweep > drift))
    if extent <= envelope_support(body, idle, stages[robot, 1], towards) + _ROUNDING:
        return 0
    # Noise in a measured velocity grows a little under any command. A straight retreat, or a turn on
    # the spot that swings nothing in, cannot feed that drift, so a trace of it must not trap the robot.
    harmless = not axes & LINEAR and sweep <= swing(body, idle, along) + _ROUNDING
    if (harmless or not axes & ANGULAR) and extent - sweep <= drift:
        return 0
    return ANGULAR if axes & ANGULAR else LINEAR


@kernel
def _cut_back(cuts: Records, drives: Records, wanted: Floats, commands: Floats, reasons: Ints, blockers: Ints) -> None:
    """Slow each failing robot along its arc. If no speed will do, drop what advances and start over."""
    for robot in range(len(cuts)):
        cut, drive = cuts[robot], drives[robot]
        if cut.blocker < 0:
            continue
        cut.scale += 1
        if cut.scale == len(_SCALES) - 2 * (drive.max_curvature == 0.0):
            cut.scale = 0
            # A steered base cannot turn on the spot.
            whole = drive.slow_only or (drive.max_curvature > 0.0 and cut.advancing & LINEAR)
            cut.dropped = cut.dropped | cut.advancing if cut.advancing & ~cut.dropped and not whole else _ALL
        for axis in range(drive.width):
            commands[robot, axis] = 0.0 if cut.dropped >> axis & 1 else _SCALES[cut.scale] * wanted[robot, axis]
        cut.built = 0
        reasons[robot], blockers[robot] = Reason.BRAKING, cut.blocker
