"""Taking over the commands that the passing rule and the QP propose, whatever those two have made of them."""

from .._commands import NOBODY, Commands, Reason, means_zeros
from .._kernel import Floats, helper, kernel
from .._records import Records
from ..motion._drives import Drive
from ..motion._limits import limit_twist
from ..motion._sight import keep_in_sight
from ..motion._twists import VX, VY, WZ, is_finite, moving_axes, set_to_zero


@kernel
def admit(commands: Commands, proposed: Commands, drives: Records[Drive], bodies: int) -> None:
    """Replace commands by the proposed ones, within limits. A robot that was to stand still is to stand."""
    for robot in range(len(drives)):
        if means_zeros(commands.reasons[robot]) or moving_axes(commands.twists, robot) == 0:
            continue
        if proposed.reasons[robot] == Reason.SOLVER_FAILED or not is_finite(proposed.twists, robot):
            set_to_zero(commands.twists, robot)
            commands.reasons[robot] = Reason.SOLVER_FAILED
        elif proposed.reasons[robot] == Reason.AVOIDING or _differ(commands.twists, proposed.twists, robot):
            asked = (commands.twists[robot, VX], commands.twists[robot, VY], commands.twists[robot, WZ])
            for axis in range(commands.twists.shape[1]):
                commands.twists[robot, axis] = proposed.twists[robot, axis]
            keep_in_sight(drives[robot], commands.twists, robot, asked)
            limit_twist(drives[robot], commands.twists, robot, True)
            commands.reasons[robot] = Reason.AVOIDING
        else:
            continue
        blocker = proposed.blockers[robot]
        commands.blockers[robot] = blocker if 0 <= blocker < bodies else NOBODY


@helper
def _differ(twists: Floats, others: Floats, robot: int) -> bool:
    differ = False
    for axis in range(twists.shape[1]):
        differ = differ or twists[robot, axis] != others[robot, axis]
    return differ
