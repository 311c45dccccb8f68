"""The passing rule: a robot that is about to run into another follows it, goes round it, or gives way.

Only the QP's target changes, so safety is not at stake. docs/traffic.md states the rules.
"""

import math

from .._commands import NOBODY, Commands, Reason
from .._kernel import Floats, helper, kernel
from .._records import Records
from ..geometry._support import to_world
from ..geometry._vectors import read, unit, write
from ..planes._situation import Situation
from ._choices import Choice, Knowledge
from ._cones import Sight, carry_sights
from ._costs import cheapest_way, rival_is_parked
from ._following import pace_behind
from ._orders import slow_to
from ._shunting import SHUNT_AFTER
from ._steering import take_way, turn_back
from ._ways import PACES, STRAIGHT_ON, SWERVES, find_rival, is_wall, weigh_ways

SIDES = {"keep_right": -1.0, "keep_left": 1.0, "none": 0.0}
"""The sign of a swerve to the fleet's side."""

_KEPT_FOR = 0.07  # s for which a way is not weighed again, unless the rival is another
_SIDE_KEPT_FOR = 0.5  # s of free driving, after which the side that it took is forgotten

# A robot with a route that a wall slows this much, as when its planner cuts a corner, is steered along that route.
_SCRAPED = 0.5  # of its speed
_SCRAPING = 0.5  # s

# A robot that finds no way round a body that stands takes a rest, and does not shuffle about for ever.
_TRYING = 20.0  # s
_TRYING_IN_DEAD_END = 5.0  # s, between walls and with no route that says that there is a way
_RESTING = 40.0  # s


@kernel
def steer(
    known: Knowledge, last_sights: Records[Sight], situation: Situation, side: float, costs: Floats, commands: Commands
) -> bool:
    """Change the commands of robots that have a rival, and tell if any has. `costs` is room for those of the ways."""
    carry_sights(known.sights, last_sights, situation.pairs)
    for robot in range(len(known.choices)):
        _begin_tick(known, situation, robot)
        if _may_steer(known, situation, robot):
            find_rival(known, situation, robot)
    steered = False
    for robot in range(len(known.choices)):
        choice = known.choices[robot]
        leader, speed = pace_behind(known, situation, robot) if _may_steer(known, situation, robot) else (NOBODY, 0.0)
        if leader != NOBODY and choice.rival in (leader, NOBODY):
            choice.rival = leader if slow_to(situation.drives[robot], commands.twists, robot, speed) else NOBODY
        elif _chooses_other_way(known, situation, robot, side, costs):
            take_way(known, situation, robot, commands.twists)
        elif _may_steer(known, situation, robot) and turn_back(known, situation, robot, commands.twists):
            choice.rival = known.progress[robot].held_by
        if choice.rival != NOBODY:
            commands.reasons[robot] = Reason.AVOIDING
            commands.blockers[robot] = choice.rival
            steered = True
    return steered


@helper
def _begin_tick(known: Knowledge, situation: Situation, robot: int) -> None:
    own, choice, progress, drive = (
        known.intents[robot],
        known.choices[robot],
        known.progress[robot],
        situation.drives[robot],
    )
    was_steered = choice.rival != NOBODY
    choice.rival = NOBODY
    choice.urgency = 0.0
    if not drive.strafes:
        write(choice.course, to_world(situation.bodies[robot], (1.0, 0.0, 0.0)))
    elif own.pace > 0.0:
        write(choice.course, unit(read(own.velocity)))
    choice.resting -= drive.period
    if progress.locked == 0.0:
        choice.tried = choice.resting = 0.0
    choice.scraping -= drive.period
    held_by_wall = progress.held_by >= len(known.intents) and not was_steered
    scrapes = held_by_wall and own.pace < _SCRAPED * own.speed
    if own.guided and (scrapes or (choice.wedged and choice.shunt != 0.0)):
        choice.scraping = _SCRAPING


@helper
def _may_steer(known: Knowledge, situation: Situation, robot: int) -> bool:
    drive = situation.drives[robot]
    if not situation.bodies[robot].driven or drive.slow_only or drive.bypassed or known.orders[robot].retreats:
        return False
    return known.intents[robot].speed > 0.0 and known.choices[robot].resting <= 0.0


@helper
def _chooses_other_way(known: Knowledge, situation: Situation, robot: int, side: float, costs: Floats) -> bool:
    """Choose a way, and tell whether it calls for another twist. If not, the robot has no rival after all."""
    choice, progress, drive = known.choices[robot], known.progress[robot], situation.drives[robot]
    is_led = choice.rival == NOBODY and _may_steer(known, situation, robot)
    if is_led:
        choice.rival = _led_past(known, situation, robot)
    if choice.rival == NOBODY:
        choice.shunt = 0.0
        choice.chosen_against = NOBODY
        if progress.free > _SIDE_KEPT_FOR:
            choice.swerve = 0.0
        return False
    choice.chosen_for += drive.period
    if choice.chosen_for > _KEPT_FOR or choice.rival != choice.chosen_against:
        weigh_ways(known, situation, robot, costs)
        choice.way = cheapest_way(known, situation, robot, side, costs)
        choice.chosen_for = 0.0
        choice.chosen_against = choice.rival
    if choice.way == STRAIGHT_ON and progress.jammed < SHUNT_AFTER and choice.shunt == 0.0 and not is_led:
        choice.rival = NOBODY
        return False
    if PACES[choice.way] > 0.0 and rival_is_parked(known, robot, drive):
        _tire(choice, choice.walled and not known.intents[robot].guided, drive.period)
    choice.swerve = SWERVES[choice.way]
    return True


@helper
def _led_past(known: Knowledge, situation: Situation, robot: int) -> int:
    """Return the body for which a robot with no rival is steered along its guide, or NOBODY."""
    if known.choices[robot].scraping > 0.0:
        return _nearest_wall(known, situation, robot)
    return known.orders[robot].oncoming if known.orders[robot].moves_over else NOBODY


@helper
def _nearest_wall(known: Knowledge, situation: Situation, robot: int) -> int:
    nearest, least = NOBODY, math.inf
    for entry in range(situation.starts[robot], situation.starts[robot + 1]):
        side = situation.sides[entry]
        if side.gap < least and is_wall(known, situation, robot, side.other):
            nearest, least = side.other, side.gap
    return nearest


@helper
def _tire(choice: Choice, in_dead_end: bool, period: float) -> None:
    """Count a tick (s) of trying, and start a rest after too many."""
    choice.tried += period
    if choice.tried > (_TRYING_IN_DEAD_END if in_dead_end else _TRYING):
        choice.tried = 0.0
        choice.resting = _RESTING
