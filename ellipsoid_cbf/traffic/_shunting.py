"""A base that cannot strafe, and has no room to turn to its way, moves so as to get some."""

import math

from .._kernel import Floats, helper
from ..geometry._support import support, to_base, to_world, turned_support
from ..geometry._vectors import dot, read, times
from ..motion._twists import VX, WZ
from ..planes._situation import Situation
from ._choices import Knowledge
from ._ways import is_wall

SHUNT_AFTER = 0.35  # s of being jammed
_TIME = 0.25  # s
_SPEED = 0.27  # of the top speed
# If that has not helped, it is wedged. It then turns too, whichever way gives it room, and shunts for longer.
_WEDGED_AFTER = 3.0  # s without progress
_TIME_IF_WEDGED = 0.8  # s
_SPARE = 0.5  # radii beyond what turning round needs, within which a wall is still tight
_PROBE = 0.1  # rad by which it is thought to turn, to see which way that is


@helper
def shunt(known: Knowledge, situation: Situation, robot: int, asked_turn: float, twists: Floats) -> None:
    """Change the twist of a robot that is to shunt. Each waits a time of its own first, which breaks a tie."""
    choice, progress, drive = known.choices[robot], known.progress[robot], situation.drives[robot]
    if choice.shunt == 0.0 and progress.jammed < SHUNT_AFTER * (1.0 + choice.boldness):
        return
    ahead, left = _room_gained(situation, robot)
    if choice.shunt == 0.0:
        choice.wedged = progress.locked > _WEDGED_AFTER
        choice.shunt = math.copysign(_TIME_IF_WEDGED if choice.wedged else _TIME, ahead)
    radius = situation.bodies[robot].radius
    speed = min(_SPEED * drive.max_speed, max(known.intents[robot].speed, abs(asked_turn) * radius))
    if choice.wedged:
        twists[robot, WZ] = min(max(left, -1.0), 1.0) * speed / radius
        if _must_back_out(known, situation, robot):
            choice.shunt = -_TIME
    twists[robot, VX] = math.copysign(speed, choice.shunt)
    choice.shunt = math.copysign(max(abs(choice.shunt) - drive.period, 0.0), choice.shunt)
    progress.jammed = 0.0


@helper
def _room_gained(situation: Situation, robot: int) -> tuple[float, float]:
    """Return how much the nearest gaps would open by driving ahead, and by turning left."""
    body = situation.bodies[robot]
    ahead = left = 0.0
    for entry in range(situation.starts[robot], situation.starts[robot + 1]):
        side = situation.sides[entry]
        towards = to_base(body, times(read(side.away), -1.0))
        weight = 1.0 / max(side.gap, 0.02)
        ahead -= weight * towards[0]
        left += weight * (turned_support(body, towards, -_PROBE) - turned_support(body, towards, _PROBE))
    return ahead, left


@helper
def _must_back_out(known: Knowledge, situation: Situation, robot: int) -> bool:
    """Tell whether a robot's route leads behind it, and walls on both sides leave it no room to turn round."""
    own, body = known.intents[robot], situation.bodies[robot]
    if not own.guided or dot(read(own.aim), to_world(body, (1.0, 0.0, 0.0))) > 0.0:
        return False
    tight_left = tight_right = False
    for entry in range(situation.starts[robot], situation.starts[robot + 1]):
        side = situation.sides[entry]
        towards = times(read(side.away), -1.0)
        room = side.gap + support(body, towards)
        if room < (1.0 + _SPARE) * body.radius + situation.margin and is_wall(known, situation, robot, side.other):
            if to_base(body, towards)[1] > 0.0:
                tight_left = True
            else:
                tight_right = True
    return tight_left and tight_right
