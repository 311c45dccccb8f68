"""Right of way: a few times a second it decides who waits and who makes room. At each tick that is carried out."""

import math

import numpy as np

from .._commands import NOBODY, Commands
from .._kernel import Floats, direct
from .._records import Records, new_records
from ..config._model import FleetConfig
from ..geometry._boxes import Boxes
from ..planes._situation import Situation
from ._contests import ContestFinder
from ._intent import Intent
from ._making_room import LOCKED, RoomMaker
from ._orders import no_orders, obey
from ._passing import SIDES
from ._plans import Plans
from ._precedence import Hold, Precedence
from ._progress import Progress
from ._routes import RouteLayer, Routes, follow_routes, under_way
from ._trails import Trail
from ._waits import ROOM, Wait

_PERIOD = 0.2  # s between decisions
_CREEP = 0.15
_LINGER = 3.0
_QUEUE_GAP = 1.0  # radii between two robots in a queue
_STALE_TICKET = 3.0 * LOCKED  # s for which a robot may be stalled, and keep others waiting for a passage


class RightOfWay:
    """Serves a 2D fleet. It costs next to nothing until a plan comes or a robot is stalled."""

    def __init__(self, config: FleetConfig, bodies, intents: Records[Intent], progress: Records[Progress]) -> None:
        self._config = config
        self._intents = intents
        self._progress = progress
        self.orders = no_orders(len(config.robots))
        self.trails = new_records(Trail, len(config.robots))
        self._plans = Plans(config)
        self._layer = RouteLayer(config, bodies)
        self._finder = ContestFinder(self._layer.laid)
        self._planned = False
        self._precedence = Precedence(np.array([robot.max_speed for robot in config.robots]))
        self._room = RoomMaker(intents, progress, self.trails, self._layer.laid)
        self._holds: dict[int, Hold] = {}
        self._confirmed: dict[int, float] = {}
        self._waits: dict[int, Wait] = {}
        self._active = config.dimension == 2 and config.deadlock != "none"
        self._creeps = _CREEP * np.array([[r.max_speed, r.max_speed, r.max_turn_rate] for r in config.robots])
        self._last_told = np.full(len(config.robots), -math.inf)
        self._ticks = 0
        self._ticks_between = max(round(_PERIOD * config.rate), 1)
        self._follow_routes = direct(follow_routes, 2)
        self._obey = direct(obey, 2)

    def put_plan(self, robot: int, points: Floats, time: float) -> None:
        """Take a robot's (K, 2) plan in the world frame, which arrived at a time (s). An empty one clears it."""
        self._planned = True
        self._plans.put(robot, points, time)

    def forget(self) -> None:
        """Drop all plans, trails and retreats."""
        self._plans.clear()
        self.trails["count"] = self.trails["oldest"] = 0
        self._room.leads = {}

    def apply(self, situation: Situation, walls: Boxes | None, now: float, commands: Commands) -> bool:
        """Change the commands of the robots that give way. Tell whether any may have been."""
        if not self._active:
            return False
        if self._planned:
            for robot, plan in self._plans.take(now):
                self._layer.lay(robot, plan, situation, walls)
            self._follow_routes(self._layer.laid, situation, commands.twists, self.orders)
        self._ticks += 1
        if self._ticks % self._ticks_between == 0:
            clock = self._ticks / self._config.rate
            self._last_told[(np.abs(commands.twists) > self._creeps).any(axis=1)] = clock
            self._decide(situation, clock - self._last_told < 1.0, clock)
        if self._waits:
            self._obey(self.orders, situation, commands)
        return bool(self._waits)

    def waits(self) -> tuple[Wait, ...]:
        """Return those that have changed this tick's commands."""
        binds = self.orders["binds"] if self._waits else ()
        return tuple(wait for robot, wait in sorted(self._waits.items()) if binds[robot])

    def _decide(self, situation: Situation, told_to_move: np.ndarray, now: float) -> None:
        laid = self._layer.laid if self._planned else None
        if not (laid or self._waits or self._room.leads or self._progress["locked"].max() > LOCKED):
            return
        held = self.orders["binds"]
        self._progress["locked"][
            [robot for robot in self._holds if held[robot] and self._waits[robot].cause != ROOM]
        ] = 0.0
        self._precedence.note_held([robot for robot in self._holds if held[robot]], now)
        if laid and self._finder:
            lingering = self._lingering(situation, now)
            self._holds = self._precedence.settle(self._finder.find(situation, self._intents), now)
            self._confirmed |= dict.fromkeys(self._holds, now)
            self._holds |= {
                robot: hold
                for robot, hold in lingering.items()
                if robot not in self._holds or self._holds[robot].gate > hold.gate
            }
            self._holds |= _queued(self._holds, laid, situation)
        waiting = held & ~self.orders["retreats"]
        self._give_orders(situation, self._room.decide(situation, told_to_move, waiting, now))

    def _lingering(self, situation: Situation, now: float) -> dict[int, Hold]:
        """A robot that has waited stays put while the other is still coming at it."""
        lingering = {}
        for robot, hold in self._holds.items():
            own, other = situation.bodies[robot], situation.bodies[hold.other]
            way = np.array([own.x - other.x, own.y - other.y, 0.0])
            coming = (
                way @ self._intents[hold.other].velocity > 0.3 * np.linalg.norm(way) * self._intents[hold.other].pace
            )
            if hold.opposed and coming and hold.gate < own.radius and now - self._confirmed[robot] < _LINGER:
                lingering[robot] = hold._replace(gate=0.0)
        return lingering

    def _give_orders(self, situation: Situation, yielding) -> None:
        orders, names = self.orders, self._config.robots
        orders["other"] = NOBODY
        orders["retreats"] = orders["pulls_over"] = False
        self._waits = {}
        for robot, hold in self._holds.items():
            body = situation.bodies[robot]
            order = orders[robot]
            order.other = hold.other
            order.origin[:2] = body.x, body.y
            order.allowance = hold.gate
            if hold.opposed and self._layer and not situation.drives[robot].slow_only:
                bay = _bay(robot, hold, self._layer.laid, situation, SIDES[self._config.deadlock])
                if bay is not None:
                    order.pulls_over = True
                    order.target[:2] = bay.real, bay.imag
            self._waits[robot] = Wait(names[robot].name, names[hold.other].name, hold.cause, hold.place)
        for robot, (leader, place, target) in yielding.items():
            order = orders[robot]
            order.other = leader
            order.allowance = 0.0
            order.pulls_over = False
            if target is not None:
                order.retreats = True
                order.target[:2] = target.real, target.imag
            self._waits[robot] = Wait(names[robot].name, names[leader].name, ROOM, (place.real, place.imag))
        orders["binds"] &= orders["other"] != NOBODY


_PULL_OVER = 4.0  # radii before its gate
_LANE_GAP = 0.6  # radii


def _bay(robot: int, hold: Hold, laid: Routes, situation: Situation, side: float) -> complex | None:
    """Return where a robot is to head, so as to wait beside the route of the one that it waits for."""
    own, other, body = laid.routes[robot], laid.routes[hold.other], situation.bodies[robot]
    if not (0.0 < hold.gate < _PULL_OVER * own.radius and under_way(other)):
        return None
    gate = laid.points[robot][min(own.at + int(max(hold.gate, 2.0 * own.radius) / own.spacing), own.count - 1)]
    points = laid.points[hold.other][other.at : other.count]
    place = complex(gate.x, gate.y)
    nearest = points[int(np.abs(points["x"] + 1.0j * points["y"] - place).argmin())]
    origin, tangent = complex(nearest.x, nearest.y), complex(nearest.tx, nearest.ty)
    offset = (place - origin) * tangent.conjugate()
    needed = own.half_width + other.half_width + situation.margin + _LANE_GAP * own.radius
    here = ((complex(body.x, body.y) - origin) * tangent.conjugate()).imag
    if nearest.narrow or abs(offset) > needed or gate.tx * nearest.tx + gate.ty * nearest.ty > -0.5:
        return None
    rooms = {1.0: nearest.left, -1.0: nearest.right}
    towards = math.copysign(1.0, here) if abs(here) > own.half_width else -side
    keep = own.radius + situation.margin
    if rooms[towards] - keep < min(0.7 * needed, rooms[-towards] - keep):
        towards = -towards
    return origin + 1.0j * tangent * towards * min(needed, rooms[towards] - keep)


def _queued(holds: dict[int, Hold], laid: Routes, situation: Situation) -> dict[int, Hold]:
    """Return nearer holds for those robots that would come upon another that waits, before their own gates."""
    nearer = {}
    robots = list(holds)
    places = situation.bodies["x"][robots] + 1.0j * situation.bodies["y"][robots]
    radii = laid.routes["radius"][robots]
    waiting = np.array([holds[robot].gate for robot in robots]) < radii
    for index, (robot, hold) in enumerate(holds.items()):
        route = laid.routes[robot]
        if hold.gate <= 0.0 or not waiting.any():
            continue
        points = laid.points[robot][route.at + 2 : min(route.at + int(hold.gate / route.spacing) + 4, route.count)]
        ahead = waiting & (np.arange(len(robots)) != index) & (np.array(robots) != hold.other)
        distances = np.abs((points["x"] + 1.0j * points["y"])[:, None] - places[ahead])
        met = np.flatnonzero((distances < route.radius).any(axis=1))
        if len(met):
            gate = (met[0] + 2) * route.spacing - (1.0 + _QUEUE_GAP) * route.radius
            nearer[robot] = hold._replace(gate=min(float(gate), hold.gate))
    return nearer
