"""The stopping check, on which the promise rests: it trusts neither the QP nor its solver.

A pair passes if both robots are sent zeros, or if a plane separates their stopping envelopes by the
reserve. A pair that is closer than that passes if neither robot advances on the plane between them.
"""

import math

import numpy as np

from .._kernel import Floats, Ints, Record, Records, helper, kernel
from ..geometry._shapes import support, swept_support, to_base
from ._drives import is_zero
from ._envelope import ENVELOPE, STAGE_WIDTH, axis_gains, build_envelope, envelope_support
from ._motion import Motion
from ._result import Reason
from ._velocity_boxes import box_of

RESERVE = 0.5  # of the margin

_SCALES = (1.0, 0.8, 0.6, 0.4, 0.2, 0.08)
_ROUNDING = 1e-9  # m, or m/s
_DRIFT = 0.2  # of the reserve
_TOUCHING = 1e-3  # m; this close, a pair may part even if sensor noise makes its envelopes meet

# How far a command has been cut: which of _SCALES applies, and a bit for each component dropped.
# `blocker` and `advancing` describe the failure in the current round; `built` is 1 for an up-to-date envelope,
# and `fresh` for one that was built in this round.
_CUT = np.dtype([(name, "i8") for name in ("scale", "dropped", "blocker", "advancing", "built", "fresh", "bypassed")])


class StoppingCheck:
    """Cuts commands back until every robot can still stop clear of every body."""

    def __init__(self, motion: Motion) -> None:
        count = len(motion.drives)
        self._motion = motion
        # Each robot's envelope for its command, and for zeros.
        self._envelopes = np.zeros((2, count), ENVELOPE)
        self._stages = np.zeros((2, count, int(motion.drives["late_ticks"].max()) + 4, STAGE_WIDTH))

    def certify(self, wanted: Floats, pairs: Records, margin: float, reasons: Ints, blockers: Ints) -> Floats:
        """Return the commands that may go out, and note for which body each one was cut."""
        commands = wanted.copy()
        if len(pairs) == 0:
            return commands
        motion, cuts = self._motion, np.zeros(len(wanted), _CUT)
        envelopes, stages = self._envelopes, self._stages
        # Every round but the last cuts some command further, and zeros always pass.
        while True:
            _build(envelopes, stages, motion.drives, motion.tracks, motion.boxes, commands, cuts)
            if not _find_failures(envelopes, stages, motion.bodies, pairs, commands, RESERVE * margin, cuts):
                return commands
            _cut_back(cuts, motion.drives, wanted, commands, reasons, blockers)


@kernel
def _build(
    envelopes: Records, stages: Floats, drives: Records, tracks: Records, boxes: Floats, commands: Floats, cuts: Records
) -> None:
    for robot in range(len(drives)):
        cut = cuts[robot]
        cut.blocker, cut.advancing, cut.bypassed = -1, 0, drives[robot].bypassed
        cut.fresh, cut.built = 1 - cut.built, 1
        if not cut.fresh:
            continue
        for which in range(1 if cut.scale or cut.dropped else 2):  # the envelope for zeros is built once
            scale = 1.0 - which
            command = box_of(scale * commands[robot, 0], scale * commands[robot, 1], scale * commands[robot, 2])
            moved_for = tracks[robot].moved_for
            build_envelope(envelopes[which, robot], stages[which], drives[robot], moved_for, boxes, robot, command)


@kernel
def _find_failures(
    envelopes: Records, stages: Floats, bodies: Records, pairs: Records, commands: Floats, reserve: float, cuts: Records
) -> bool:
    failed = False
    for index in range(len(pairs)):
        pair = pairs[index]
        if not (cuts[pair.first].fresh or (pair.second < len(cuts) and cuts[pair.second].fresh)):
            continue  # it passed in an earlier round, or one of the two would have been cut
        can_cut = _can_cut(commands, cuts, pair.first), _can_cut(commands, cuts, pair.second)
        if not (can_cut[0] or can_cut[1]):
            continue
        if pair.gap - _spread(envelopes, bodies, pair.first) - _spread(envelopes, bodies, pair.second) >= reserve:
            continue
        gap = -math.inf
        for angle in (pair.certified_angle, pair.row_angle, pair.angle):
            gap = _envelope_gap(envelopes, stages, bodies, pair, angle)
            if gap >= reserve:
                pair.certified_angle = angle
                break
        if gap >= reserve:
            continue
        x, y, drift = math.cos(pair.angle), math.sin(pair.angle), _DRIFT * reserve
        first = _advancing(envelopes, stages, bodies, commands, pair.first, -x, -y, drift) if can_cut[0] else 0
        second = _advancing(envelopes, stages, bodies, commands, pair.second, x, y, drift) if can_cut[1] else 0
        if first == 0 and second == 0:
            # Nothing holds a bypassed robot back, so the other must be free to get out of its way.
            bypassed = cuts[pair.first].bypassed or (pair.second < len(cuts) and cuts[pair.second].bypassed)
            if gap > 0.0 or pair.gap <= _TOUCHING or bypassed:
                continue
            first, second = 7 * can_cut[0], 7 * can_cut[1]
        failed = True
        for robot, other, advancing in ((pair.first, pair.second, first), (pair.second, pair.first, second)):
            if advancing:
                cuts[robot].blocker = other
                cuts[robot].advancing |= advancing
    return failed


@helper
def _can_cut(commands: Floats, cuts: Records, body: int) -> bool:
    return body < len(commands) and not is_zero(commands, body) and not cuts[body].bypassed


@helper
def _spread(envelopes: Records, bodies: Records, body: int) -> float:
    """Bound how far (m) any point of a body can move."""
    if body >= envelopes.shape[1]:
        return 0.0
    envelope = envelopes[0, body]
    return float(envelope.travel + bodies[body].radius * max(-envelope.turn_low, envelope.turn_high))


@helper
def _envelope_gap(envelopes: Records, stages: Floats, bodies: Records, pair: Record, angle: float) -> float:
    x, y = math.cos(angle), math.sin(angle)
    first, second = bodies[pair.first], bodies[pair.second]
    gap = x * (first.x - second.x) + y * (first.y - second.y)
    gap -= envelope_support(first, envelopes[0, pair.first], stages[0], pair.first, -x, -y)
    if pair.second < envelopes.shape[1]:
        return float(gap - envelope_support(second, envelopes[0, pair.second], stages[0], pair.second, x, y))
    return float(gap - support(second, x, y)[0])


@helper
def _advancing(
    envelopes: Records, stages: Floats, bodies: Records, commands: Floats, robot: int, x: float, y: float, drift: float
) -> int:
    """Return a bit for each of vx, vy and wz that may take a robot further along (x, y) than zeros would."""
    body = bodies[robot]
    # Judged against the turns that zeros leave, so that a bad turn does not take a good retreat with it.
    forward, backward, left, right = axis_gains(body, envelopes[1, robot], x, y)
    vx, vy = commands[robot, 0], commands[robot, 1]
    bits = int(max(forward * vx, -backward * vx) > _ROUNDING) + 2 * int(max(left * vy, -right * vy) > _ROUNDING)
    driven, idle = envelopes[0, robot], envelopes[1, robot]
    sweep = swept_support(body, x, y, driven.turn_low, driven.turn_high)
    extent = envelope_support(body, driven, stages[0], robot, x, y)
    if bits:  # a slow, straight retreat will do, even if one axis alone would advance
        along_x, along_y = to_base(body, x, y)
        if along_x * vx + along_y * vy >= -_ROUNDING:
            return bits
        return 4 if commands[robot, 2] != 0.0 else bits * (extent - sweep > drift)
    if extent <= envelope_support(body, idle, stages[1], robot, x, y) + _ROUNDING:
        return 0
    # Noise in a measured velocity grows a little under any command. A straight retreat, or a turn on
    # the spot that swings nothing in, cannot feed that drift, so a trace of it must not trap the robot.
    on_the_spot = vx == 0.0 and vy == 0.0
    harmless = on_the_spot and sweep <= swept_support(body, x, y, idle.turn_low, idle.turn_high) + _ROUNDING
    if (harmless or commands[robot, 2] == 0.0) and extent - sweep <= drift:
        return 0
    return 4 if commands[robot, 2] != 0.0 else 3


@kernel
def _cut_back(cuts: Records, drives: Records, wanted: Floats, commands: Floats, reasons: Ints, blockers: Ints) -> None:
    """Slow each failing robot along its arc. If no speed will do, drop what advances and start over."""
    for robot in range(len(cuts)):
        cut = cuts[robot]
        if cut.blocker < 0:
            continue
        cut.scale += 1
        if cut.scale == len(_SCALES):
            cut.scale = 0
            may_drop = cut.advancing & ~cut.dropped and not drives[robot].slow_only
            cut.dropped = cut.dropped | cut.advancing if may_drop else 7
        for axis in range(3):
            commands[robot, axis] = 0.0 if cut.dropped >> axis & 1 else _SCALES[cut.scale] * wanted[robot, axis]
        cut.built = 0
        reasons[robot], blockers[robot] = Reason.BRAKING, cut.blocker
