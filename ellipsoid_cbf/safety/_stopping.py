"""The stopping check, on which the promise rests. It trusts neither the passing rule, the QP nor its solver."""

import math
from typing import NamedTuple

import numpy as np

from .._commands import NOBODY, Commands, Reason
from .._kernel import Floats, Ints, direct, helper, kernel
from .._records import Records, new_records
from ..geometry._body import Body
from ..geometry._vectors import Vector, read, times, write
from ..motion._boxes import box_of
from ..motion._tracking import MotionState
from ..motion._twists import moving_axes
from ..planes._pairs import Pair
from ..planes._sides import Near, Side
from ._cases import HAIR, Evidence, envelopes_are_apart, neither_advances
from ._cutting import Cut, approaches, begin_round, begin_tick, cut_back, guilty_axes, suspect_axes
from ._envelope import Envelope, build_envelope, new_envelopes
from ._extents import reach, spread
from ._floors import RESERVE
from ._rebound import add_rebound


class _Work(NamedTuple):
    """Each robot's cut, and two lists of robots: whose commands are new in this round, and whose have failed in it."""

    cuts: Records[Cut]
    changed: Ints
    failed: Ints


class StoppingCheck:
    """Cuts commands back until every robot can still stop clear of every body."""

    def __init__(self, motion: MotionState, dimension: int) -> None:
        count = len(motion.drives)
        self._motion = motion
        self._certify = direct(_certify, dimension)
        self._envelopes = new_envelopes(motion.drives, dimension)
        self._noiseless = new_envelopes(motion.drives, dimension)
        self._work = _Work(new_records(Cut, count), np.zeros(count, np.int64), np.zeros(count, np.int64))

    def certify(self, commands: Commands, bodies: Records[Body], near: Near, hints: Floats, margin: float) -> None:
        """Cut commands back to ones that may go out. `hints` has a normal for each pair, good or bad."""
        evidence = Evidence(bodies, self._motion, commands.twists, self._envelopes, self._noiseless)
        proposed = Commands(commands.twists.copy(), commands.reasons, commands.blockers)
        self._certify(evidence, near, hints, margin, self._work, proposed)


@kernel
def _certify(evidence: Evidence, near: Near, hints: Floats, margin: float, work: _Work, proposed: Commands) -> None:
    cuts, changed, failed = work
    count = 0
    for robot in range(len(cuts)):
        if near.starts[robot + 1] > near.starts[robot]:
            begin_tick(cuts[robot])
            changed[count] = robot
            count += 1

    # Every round but the last cuts some command further, and zeros always pass.
    round_number = 0
    while count > 0:
        round_number += 1
        for slot in range(count):
            begin_round(cuts[changed[slot]], round_number)
            _take_command(evidence, cuts[changed[slot]], changed[slot])
        failures = 0
        for slot in range(count):
            failures = _check_robot(evidence, near, hints, margin, work, changed[slot], failures)
        for slot in range(failures):
            robot = failed[slot]
            radius = evidence.bodies[robot].radius
            cut_back(cuts[robot], evidence.motion.drives[robot], radius, proposed.twists, evidence.twists, robot)
            proposed.reasons[robot] = Reason.BRAKING
            proposed.blockers[robot] = cuts[robot].blocker
            changed[slot] = robot
        count = failures


@helper
def _take_command(evidence: Evidence, cut: Cut, robot: int) -> None:
    drive = evidence.motion.drives[robot]
    cut.yields = moving_axes(evidence.twists, robot) != 0 and not drive.bypassed
    cut.reach = math.inf
    if drive.controlled:
        build_envelope(
            evidence.envelopes, drive, evidence.motion.measured, robot, box_of(drive, evidence.twists, robot)
        )
        if drive.overshoots:
            add_rebound(evidence.envelopes.totals[robot], drive, evidence.motion.measured.velocities[robot])
        cut.reach = reach(evidence.bodies[robot], evidence.envelopes.totals[robot])


@helper
def _check_robot(
    evidence: Evidence, near: Near, hints: Floats, margin: float, work: _Work, robot: int, failures: int
) -> int:
    """Check the pairs of a robot whose command is new. Return how many robots have failed in this round so far."""
    for entry in range(near.starts[robot], near.starts[robot + 1]):
        side = near.sides[entry]
        if not _needs_checking(work.cuts, robot, side.other):
            continue
        pair = near.pairs[side.pair]
        if _is_plainly_apart(evidence.bodies, evidence.envelopes.totals, work.cuts, robot, side, RESERVE * margin):
            write(pair.certified_normal, read(pair.normal))
            continue
        hint = (hints[side.pair, 0], hints[side.pair, 1], hints[side.pair, 2])
        if envelopes_are_apart(evidence, pair, hint):
            continue
        if _may_be_too_close(evidence.motion, pair, margin) and neither_advances(evidence, pair):
            continue
        failures = _blame(evidence, work, pair, failures)
    return failures


@helper
def _needs_checking(cuts: Records[Cut], robot: int, other: int) -> bool:
    """Zeros for both are the future that has been checked before. And a pair is checked in only one robot's turn."""
    if other >= len(cuts):
        return cuts[robot].yields
    in_others_turn = other < robot and cuts[other].round_number == cuts[robot].round_number
    return not in_others_turn and (cuts[robot].yields or cuts[other].yields)


@helper
def _is_plainly_apart(
    bodies: Records[Body], envelopes: Records[Envelope], cuts: Records[Cut], robot: int, side: Side, reserve: float
) -> bool:
    """Tell whether looser and quicker bounds than the envelopes keep the reserve, as they do for most pairs."""
    is_robot = side.other < len(cuts)
    both_reach = cuts[robot].reach + (cuts[side.other].reach if is_robot else 0.0)
    gap = side.gap
    if not is_robot and bodies[side.other].roams > 0.0:
        gap -= bodies[side.other].roams * envelopes[robot].duration
    if gap - both_reach >= reserve:
        return True
    if both_reach == math.inf:
        return False
    away = read(side.away)
    gap -= spread(bodies[robot], envelopes[robot], times(away, -1.0))
    if is_robot:
        gap -= spread(bodies[side.other], envelopes[side.other], away)
    return gap >= reserve


@helper
def _may_be_too_close(motion: MotionState, pair: Pair, margin: float) -> bool:
    """Further off, a robot that is measured to be moving in is simply stopped."""
    second_bypassed = pair.second < len(motion.drives) and motion.drives[pair.second].bypassed
    return pair.gap < margin or motion.drives[pair.first].bypassed or second_bypassed


@helper
def _blame(evidence: Evidence, work: _Work, pair: Pair, failures: int) -> int:
    """Mark at least one robot of a pair that has failed, and return how many are marked in this round."""
    down = times(read(pair.normal), -1.0)
    up = read(pair.normal)
    first_axes = _guilt(evidence, work.cuts, pair.first, down)
    second_axes = _guilt(evidence, work.cuts, pair.second, up)
    nobody_is_guilty = first_axes == 0 and second_axes == 0
    for robot, other, towards, axes in (
        (pair.first, pair.second, down, first_axes),
        (pair.second, pair.first, up, second_axes),
    ):
        if not _yields(work.cuts, robot) or (axes == 0 and not nobody_is_guilty):
            continue
        cut = work.cuts[robot]
        body = evidence.bodies[robot]
        if cut.blocker == NOBODY:
            work.failed[failures] = robot
            failures += 1
        cut.blocker = other
        cut.blamed |= axes or suspect_axes(body, evidence.twists, robot, towards)
        cut.slack = min(cut.slack, max(pair.gap - pair.floor, HAIR))
        is_whole = cut.dropped == 0
        if is_whole and not evidence.motion.drives[robot].steered and approaches(body, evidence.twists, robot, towards):
            cut.slack = 0.0
    return failures


@helper
def _yields(cuts: Records[Cut], body: int) -> bool:
    return body < len(cuts) and cuts[body].yields


@helper
def _guilt(evidence: Evidence, cuts: Records[Cut], body: int, towards: Vector) -> int:
    if not _yields(cuts, body):
        return 0
    return guilty_axes(evidence.bodies[body], evidence.envelopes.totals[body], evidence.twists, body, towards)
