"""From the QP's answer to the commands that are proposed."""

from .._commands import Commands, Reason
from .._kernel import Flags, Floats, helper, kernel
from .._records import Records
from ..motion._drives import Drive
from ..motion._limits import WORTH_RAISING, raise_crawls
from ._problem import Lack
from ._rows import NO_PLANE, Row

_ROUNDING = 1e-12  # m


@kernel
def take_answer(
    commands: Commands, answer: Floats, failed: Flags, lacks: Records[Lack], rows: Records[Row], drives: Records[Drive]
) -> None:
    """Change the commands of the blocked robots only: a passive plane that lags must not slow a free one.

    The QP bounds each axis, not their norm. Scaled back to the limits, its answer still meets every row.
    """
    _find_paces(lacks, commands.twists, rows, drives)
    for robot in range(len(drives)):
        lack = lacks[robot]
        if drives[robot].slow_only:
            for axis in range(answer.shape[1]):
                answer[robot, axis] = lack.pace * commands.twists[robot, axis]
        if lack.blocked and _replace(commands.twists, robot, answer, failed[robot]):
            commands.reasons[robot] = Reason.SOLVER_FAILED if failed[robot] else Reason.AVOIDING
            commands.blockers[robot] = lack.blocker
        # A base that ignores slow commands would stall. The stopping check says whether its least speed may go out.
        if commands.reasons[robot] == Reason.AVOIDING:
            raise_crawls(drives[robot], commands.twists, robot, WORTH_RAISING)


@helper
def _find_paces(lacks: Records[Lack], wanted: Floats, rows: Records[Row], drives: Records[Drive]) -> None:
    """Find the greatest part of each `slow_only` robot's command that meets its rows."""
    for robot in range(len(lacks)):
        lacks[robot].pace = 1.0
    for index in range(len(rows)):
        row = rows[index]
        if row.pair != NO_PLANE or not drives[row.robot].slow_only:
            continue
        approach = 0.0
        for axis in range(wanted.shape[1]):
            approach += row.terms[axis] * wanted[row.robot, axis]
        if approach > row.bound + _ROUNDING:
            lacks[row.robot].pace = min(lacks[row.robot].pace, row.bound / approach)


@helper
def _replace(twists: Floats, robot: int, answer: Floats, has_failed: bool) -> bool:
    """Put a robot's answer in place of its twist, or zeros if it has none. Tell whether that is a change."""
    changed = False
    for axis in range(twists.shape[1]):
        value = 0.0 if has_failed else answer[robot, axis]
        changed = changed or value != twists[robot, axis]
        twists[robot, axis] = value
    return changed
