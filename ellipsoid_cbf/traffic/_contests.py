"""Contests: two robots want a passage or a goal that serves one at a time. Each could wait at a gate of its own."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._kernel import Floats
from .._records import Pool, Records
from ..planes._situation import Situation
from ._conflicts import Conflict, Party, find_conflicts
from ._intent import Intent
from ._routes import HOLD_BACK, Route, Routes, under_way
from ._waits import GOAL, PASSAGE, PATH

OUTSIDE, ENTERED, IN_THE_WAY = range(3)
"""How far a robot has got: not past its gate; past it; onto the other's route."""

_SPACING = 1.0  # radii that a robot stays short of another's route
_QUEUE = 4.0  # radii from a goal, at which a robot waits for it
_PARKED = 15.0  # s of standing, after which a robot in a passage is no longer expected to leave


class Entry(NamedTuple):
    """One robot's part in a contest. Lengths (m) are along its route. With a gate of infinity it cannot wait."""

    robot: int
    depth: int
    gate: float
    distance: float
    """To what is contested."""


class Contest(NamedTuple):
    """The cause is that of a Wait, and the place is where the routes meet."""

    first: Entry
    second: Entry
    cause: str
    place: tuple[float, float]
    opposed: bool


class ContestFinder:
    """Looks at the routes."""

    def __init__(self, laid: Routes) -> None:
        self._laid = laid
        self._conflicts = Pool(Conflict)
        self._room = 64

    def find(self, situation: Situation, intents: Records[Intent]) -> list[Contest]:
        """Return the contests for passages between robots with routes, those with other robots, and those for goals."""
        routes = self._laid.routes
        moving = [robot for robot in np.flatnonzero(routes["count"]).tolist() if under_way(routes[robot])]
        places = situation.bodies["x"][: len(routes)] + 1.0j * situation.bodies["y"][: len(routes)]
        return [
            *self._between_routes(situation),
            *self._with_occupants(situation, intents, moving, places),
            *self._for_goals(situation, intents, moving, places),
        ]

    def _between_routes(self, situation: Situation) -> Iterator[Contest]:
        while (count := find_conflicts(self._laid, situation, self._conflicts.take(self._room))) >= self._room:
            self._room = 2 * count
        for conflict in self._conflicts.take(count):
            entries = self._entry(conflict.first, conflict), self._entry(conflict.second, conflict)
            place = self._place(conflict.first.robot, conflict.first.shares)
            yield Contest(*entries, PATH if conflict.unsteered else PASSAGE, place, bool(conflict.opposed))

    def _entry(self, party: Party, conflict: Conflict) -> Entry:
        robot = int(party.robot)
        route = self._laid.routes[robot]
        touches = _along(route, party.touches)
        shares = _along(route, party.shares)
        short_of_route = touches - _SPACING * route.radius
        if conflict.unsteered:
            return Entry(robot, IN_THE_WAY if touches <= 0.0 else OUTSIDE, short_of_route, touches)
        if not conflict.opposed:  # whichever is nearer to the passage leads
            return Entry(robot, IN_THE_WAY if touches <= 0.0 else OUTSIDE, short_of_route, _way_in(route))
        gate = _gate(route)
        if shares <= 0.0:
            return Entry(robot, IN_THE_WAY, 0.0, shares)
        if route.passage_start <= route.at:
            return Entry(robot, ENTERED, max(short_of_route, shares - HOLD_BACK * route.radius), shares)
        return Entry(robot, OUTSIDE, gate, gate)

    def _with_occupants(
        self, situation: Situation, intents: Records[Intent], moving: list[int], places: np.ndarray
    ) -> Iterator[Contest]:
        """A robot with no route is waited for while it is in a passage, unless it goes the same way or is parked."""
        routes = self._laid.routes
        others = situation.drives["controlled"] & (routes["stood"] < _PARKED)
        others[moving] = False
        occupants = np.flatnonzero(others)
        for robot in moving if len(occupants) else ():
            route = routes[robot]
            if not route.at < route.passage_start <= route.passage_end:
                continue
            passage = self._laid.points[robot][route.passage_start : route.passage_end + 1]
            narrow = passage[passage["narrow"]]
            distances = np.abs(places[occupants, None] - (narrow["x"] + 1.0j * narrow["y"]))
            inside = distances.min(axis=1) < route.half_width + routes["half_width"][occupants]
            for other, nearest in zip(occupants[inside].tolist(), distances[inside].argmin(axis=1), strict=True):
                point, velocity = narrow[nearest], intents[other].velocity
                if velocity[0] * point.tx + velocity[1] * point.ty <= 0.0:
                    entry = Entry(robot, OUTSIDE, _gate(route), _gate(route))
                    yield Contest(entry, _there(other), PASSAGE, (float(point.x), float(point.y)), True)

    def _for_goals(self, situation: Situation, intents, moving: list[int], places: np.ndarray) -> Iterator[Contest]:
        """A goal is taken by a robot that stands on it or has yet to leave it, and by one that is bound for it too."""
        routes = self._laid.routes
        to_go = (routes["count"] - 1 - routes["at"]) * routes["spacing"]
        near = [robot for robot in moving if routes[robot].whole and to_go[robot] < 3.0 * _QUEUE * routes[robot].radius]
        goals = {robot: complex(*self._place(robot, routes[robot].count - 1)) for robot in near}
        entries = {robot: _queuing(robot, routes[robot], float(to_go[robot])) for robot in near}
        halves: Floats = routes["half_width"]
        for robot, goal in goals.items():
            place = (goal.real, goal.imag)
            for other in near:
                if other > robot and abs(goals[other] - goal) < halves[robot] + halves[other] + situation.margin:
                    yield Contest(entries[robot], entries[other], GOAL, place, False)
            on_goal = (np.abs(places - goal) < halves[robot] + halves) & situation.drives["controlled"]
            for other in np.flatnonzero(on_goal).tolist():
                passes = under_way(routes[other]) and intents[other].pace > 0.3 * situation.drives[other].max_speed
                if other != robot and not passes:
                    yield Contest(entries[robot], _there(other), GOAL, place, False)

    def _place(self, robot: int, point: int) -> tuple[float, float]:
        waypoint = self._laid.points[robot, point]
        return float(waypoint.x), float(waypoint.y)


def _along(route: Route, point: int) -> float:
    return float((point - route.at) * route.spacing)


def _way_in(route: Route) -> float:
    """Return how far (m) it is to a robot's passage. Inside, that is less the nearer the robot is to the end."""
    if route.passage_start > route.at:
        return _along(route, route.passage_start)
    return -1.0 / max(_along(route, route.passage_end), 1e-3)


def _gate(route: Route) -> float:
    return _along(route, route.passage_start) - HOLD_BACK * float(route.radius)


def _queuing(robot: int, route: Route, to_go: float) -> Entry:
    gate = to_go - _QUEUE * float(route.radius)
    return Entry(robot, OUTSIDE, gate, gate)


def _there(robot: int) -> Entry:
    return Entry(robot, IN_THE_WAY, math.inf, 0.0)
