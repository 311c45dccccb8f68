"""Right of way: a few times a second it decides who waits and who makes room. At each tick that is carried out."""

import math

import numpy as np

from .._commands import NOBODY, Commands
from .._kernel import Floats, direct, kernel
from .._records import Records, new_records
from ..config._model import FleetConfig
from ..config._regrouping import Regrouping
from ..geometry._body import Body
from ..geometry._boxes import Boxes
from ..motion._drives import Drive
from ..motion._twists import VX, VY, WZ, moving_axes
from ..planes._situation import Situation
from ._bays import find_bay
from ._clearing import Surveys, Yielding
from ._intent import Intent
from ._making_room import RoomMaker
from ._orders import no_orders, obey
from ._passing import SIDES
from ._plans import Plans
from ._precedence import Hold
from ._progress import Progress
from ._routes import RouteLayer, follow_routes, place_of
from ._streams import find_streams, keep_to_sides
from ._trails import Trail
from ._waiting import Waiting
from ._waits import ROOM, Wait

_PERIOD = 0.2  # s between decisions
_CREEP = 0.15  # of its limits: a robot with no route that is told no more is as good as parked, and is not moved
_TOLD_LASTS = 1.0  # s, since a planner's command may pass through zero
# A robot is moved aside no faster than it has lately been told to drive, and within these shares of its top speed.
_SLOWEST, _FASTEST = 0.15, 0.5
_LATELY = 20.0  # s of free driving
_FREE_AGAIN = 1.0  # s after an intervention
_BESIDE = 2.0  # times the sum of two radii


class RightOfWay:
    """Serves a 2D fleet. It costs next to nothing until a plan comes or a robot is locked."""

    def __init__(
        self, config: FleetConfig, bodies: Records[Body], intents: Records[Intent], progress: Records[Progress]
    ) -> None:
        count = len(config.robots)
        self._config = config
        self._active = config.dimension == 2 and config.deadlock != "none"
        self._side = SIDES[config.deadlock]
        self._progress = progress
        self.orders = no_orders(count)
        self.trails = new_records(Trail, count)
        self._plans = Plans(config)
        self._planned = False
        self._layer = RouteLayer(config, bodies)
        self._surveys = Surveys(intents, progress, self.orders, self.trails, self._layer.laid)
        self._waiting = Waiting(self._layer.laid, intents, progress)
        self._room = RoomMaker(self._surveys, self._side)
        self._waits: dict[int, Wait] = {}
        self._last_told = np.full(count, -math.inf)
        self._ticks = 0
        self._ticks_between = max(round(_PERIOD * config.rate), 1)
        self._follow_routes = direct(follow_routes, 2)
        self._find_streams = direct(find_streams, 2)
        self._keep_to_sides = direct(keep_to_sides, 2)
        self._obey = direct(obey, 2)
        self._note_commands = direct(_note_commands, 2)

    def take_over(self, old: "RightOfWay", rows: Regrouping) -> None:
        """Keep the plans, routes and turns of the robots that stay. Nobody waits for one that has left."""
        self._planned = old._planned
        self._ticks = old._ticks
        rows.copy(self.trails, old.trails)
        rows.copy(self._last_told, old._last_told)
        rows.copy(self.orders, old.orders)
        for field in ("other", "oncoming"):
            self.orders[field] = rows.bodies(self.orders[field])
        for flag in ("retreats", "pulls_over", "binds"):
            self.orders[flag] &= self.orders["other"] != NOBODY
        self._waits = {r: wait for r, wait in rows.keep(old._waits).items() if self.orders[r].other != NOBODY}
        self._plans.take_over(old._plans, rows)
        self._layer.take_over(old._layer, rows)
        self._waiting.take_over(old._waiting, rows)
        self._room.take_over(old._room, rows)

    def put_plan(self, robot: int, points: Floats, time: float) -> None:
        """Take a robot's (K, 2) plan in the world frame, which arrived at a time (s). An empty one clears it."""
        self._planned = True
        self._plans.put(robot, points, time)

    def assume_lock(self) -> None:
        """Take every robot to have been locked for a minute."""
        self._progress["locked"] = 60.0

    def forget_trails(self) -> None:
        """Allow for robots that may have been placed anew."""
        self.trails["count"] = self.trails["oldest"] = 0
        self._room = RoomMaker(self._surveys, self._side)

    def forget_plans(self) -> None:
        """Leave every robot with none."""
        self._plans.clear()

    def apply(self, situation: Situation, walls: list[Boxes], now: float, commands: Commands) -> bool:
        """Change the commands of the robots that give way. Tell whether any may have been."""
        if not self._active:
            return False
        if self._planned:
            for robot, plan in self._plans.take(now):
                self._layer.lay(robot, plan, situation, walls)
            self._follow_routes(self._layer.laid, situation, self._progress, commands.twists, self.orders)
            self._keep_to_sides(self._layer.laid, situation, self._side, self.orders)
        self._ticks += 1
        if self._ticks % self._ticks_between == 0:
            self._decide(situation, commands.twists, self._ticks / self._config.rate)
        if self._waits:
            self._obey(self.orders, situation, commands)
        return bool(self._waits)

    def waits(self) -> tuple[Wait, ...]:
        """Return those that have changed this tick's commands."""
        if not self._waits:
            return ()
        binds = self.orders["binds"]
        return tuple(self._waits[robot] for robot in sorted(self._waits) if binds[robot])

    def _decide(self, situation: Situation, wanted: Floats, now: float) -> None:
        longest_lock = self._note_commands(self._last_told, self._surveys, situation.drives, wanted, now)
        if not (self._planned or self._waits) and self._room.is_idle(longest_lock):
            return
        if self._planned:
            self._find_streams(self._layer.laid, situation, self.orders)
        binds = self.orders["binds"]
        held = [robot for robot, wait in self._waits.items() if binds[robot] and wait.cause != ROOM]
        # One that waits for a robot right beside it may be in a lock with it. One that waits for another is in a queue.
        queuing = [robot for robot in held if not _beside(robot, self.orders[robot].other, situation)]
        for robot in held:
            self._progress[robot].locked = 0.0 if robot in queuing else max(self._progress[robot].locked - _PERIOD, 0.0)
        holds = self._waiting.decide(situation, held, now) if self._planned else {}
        yielding = self._room.decide(situation, now - self._last_told < _TOLD_LASTS, queuing, now)
        if not (holds or yielding or self._waits):
            return
        self.orders["other"] = NOBODY
        self.orders["retreats"] = self.orders["pulls_over"] = False
        self._waits = {}
        for robot, hold in holds.items():
            leads_past = self._room.leads(robot) and (hold.other in yielding or _beside(robot, hold.other, situation))
            if robot not in yielding and not leads_past:
                self._order_to_wait(robot, hold, situation)
        for robot, task in yielding.items():
            self._order_to_yield(robot, task, situation)
        binds &= self.orders["other"] != NOBODY

    def _order_to_wait(self, robot: int, hold: Hold, situation: Situation) -> None:
        order, body = self.orders[robot], situation.bodies[robot]
        self._give_way(robot, hold.other, hold.cause, hold.place)
        order.origin[:2] = body.x, body.y
        order.allowance = hold.gate
        bay = find_bay(robot, hold, self._layer.laid, situation, self._side)
        if bay is not None:
            order.pulls_over = True
            self._send(robot, bay, situation)

    def _order_to_yield(self, robot: int, task: Yielding, situation: Situation) -> None:
        order = self.orders[robot]
        self._give_way(robot, task.leader, ROOM, (task.place.real, task.place.imag))
        order.allowance = 0.0
        if task.target is not None:
            order.retreats = True
            self._send(robot, task.target, situation)

    def _give_way(self, robot: int, other: int, cause: str, place: tuple[float, float]) -> None:
        self.orders[robot].other = other
        self._waits[robot] = Wait(self._config.robots[robot].name, self._config.robots[other].name, cause, place)

    def _send(self, robot: int, target: complex, situation: Situation) -> None:
        order, top_speed = self.orders[robot], situation.drives[robot].max_speed
        order.target[:2] = target.real, target.imag
        order.speed = min(max(order.cruise, _SLOWEST * top_speed), _FASTEST * top_speed)


@kernel
def _note_commands(last_told: Floats, known: Surveys, drives: Records[Drive], wanted: Floats, now: float) -> float:
    """Note when (s) each robot was last told to move, and how fast it has lately been told to drive.

    Returns the longest time (s) for which one has been locked.
    """
    longest_lock = 0.0
    for robot in range(len(drives)):
        drive = drives[robot]
        speed = math.hypot(wanted[robot, VX], wanted[robot, VY])
        drives_on = speed > _CREEP * drive.max_speed
        turns = abs(wanted[robot, WZ]) > _CREEP * min(drive.max_turn_rate, math.pi)
        follows_route = known.intents[robot].guided and moving_axes(wanted, robot) != 0
        if drives_on or turns or follows_route:
            last_told[robot] = now
        order = known.orders[robot]
        is_held_up = order.other != NOBODY or known.progress[robot].free < _FREE_AGAIN
        if not is_held_up:  # a planner slows down because of that, so such a time does not count
            order.cruise *= 1.0 - _PERIOD / _LATELY
        order.cruise = max(order.cruise, speed)
        longest_lock = max(longest_lock, known.progress[robot].locked)
    return longest_lock


def _beside(robot: int, other: int, situation: Situation) -> bool:
    one, another = situation.bodies[robot], situation.bodies[other]
    return abs(place_of(one) - place_of(another)) < _BESIDE * (one.radius + another.radius)
