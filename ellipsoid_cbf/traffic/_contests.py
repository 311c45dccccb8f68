"""Contests: two robots want a passage or a goal that serves one at a time. Each could wait at a gate of its own."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._kernel import Flags, direct
from .._records import Pool, Records
from ..planes._situation import Situation
from ._conflicts import Conflict, Party, find_conflicts
from ._intent import Intent
from ._routes import HOLD_BACK, PAUSE, Route, Routes, place_of, places_of
from ._waits import GOAL, PASSAGE, PATH

OUTSIDE, ENTERED, IN_THE_WAY = range(3)
"""How far a robot has got: not into the passage; into it; onto the other's route."""

_SHORT = 1.0  # radii that a robot stays short of another's route
_QUEUE = 4.0  # radii from a goal, at which a robot waits for it
_PARKED = 15.0  # s of standing, after which a robot in a passage is no longer expected to leave
_PASSING = 0.3  # of its top speed: a robot that is as fast will soon be off another's goal


class Entry(NamedTuple):
    """One robot's part in a contest. Lengths (m) are along its route. With a gate of infinity it cannot wait."""

    robot: int
    depth: int
    gate: float
    distance: float
    """To what is contested."""


class Contest(NamedTuple):
    """The cause is that of a Wait, and the place is where the routes meet. If `opposed`, neither can follow."""

    first: Entry
    second: Entry
    cause: str
    place: tuple[float, float]
    opposed: bool


class ContestFinder:
    """Looks at the routes."""

    def __init__(self, laid: Routes, intents: Records[Intent]) -> None:
        self._laid = laid
        self._intents = intents
        self._conflicts = Pool(Conflict)
        self._room = 64
        self._find_conflicts = direct(find_conflicts, 2)

    def find(self, situation: Situation) -> list[Contest]:
        """Return the contests for passages between robots with routes, those with other robots, and those for goals."""
        routes = self._laid.routes
        under_way = (routes["count"] > 0) & (routes["stood"] < PAUSE)
        return [
            *self._between_routes(situation),
            *self._with_occupants(situation, under_way),
            *self._for_goals(situation, under_way),
        ]

    def _between_routes(self, situation: Situation) -> Iterator[Contest]:
        while (count := self._find_conflicts(self._laid, situation, self._conflicts.take(self._room))) >= self._room:
            self._room = 2 * count
        for conflict in self._conflicts.take(count):
            first, second = conflict.first, conflict.second
            entries = self._entry(first, conflict), self._entry(second, conflict)
            if not conflict.opposed and entries[0].depth == entries[1].depth == IN_THE_WAY:
                ahead = self._ahead(int(first.robot), int(second.robot), situation)
                entries = entries[0]._replace(distance=-ahead), entries[1]._replace(distance=ahead)
            place = self._place(first.robot, first.shares)
            yield Contest(*entries, PATH if conflict.unsteered else PASSAGE, place, bool(conflict.opposed))

    def _entry(self, party: Party, conflict: Conflict) -> Entry:
        robot = int(party.robot)
        route = self._laid.routes[robot]
        touches = _along(route, party.touches)
        shares = _along(route, party.shares)
        short_of_route = touches - _SHORT * route.radius
        if conflict.unsteered or not conflict.opposed:
            distance = touches if conflict.unsteered else _along(route, route.passage_start)
            return Entry(robot, IN_THE_WAY if touches <= 0.0 else OUTSIDE, short_of_route, distance)
        if shares <= 0.0:
            return Entry(robot, IN_THE_WAY, 0.0, shares)
        if route.passage_start <= route.at:
            return Entry(robot, ENTERED, max(short_of_route, shares - HOLD_BACK * route.radius), shares)
        return _before_passage(robot, route)

    def _ahead(self, robot: int, other: int, situation: Situation) -> float:
        """Return how far (m) one of two robots that go much the same way is ahead of the other."""
        way = complex(*self._intents[robot].wish[:2]) + complex(*self._intents[other].wish[:2])
        return 0.5 * ((place_of(situation.bodies[robot]) - place_of(situation.bodies[other])) * way.conjugate()).real

    def _with_occupants(self, situation: Situation, under_way: Flags) -> Iterator[Contest]:
        """A robot with no route is waited for while it is in a passage, unless it goes the same way or is parked."""
        routes = self._laid.routes
        occupants = np.flatnonzero(situation.drives["controlled"] & ~under_way & (routes["stood"] < _PARKED))
        if len(occupants) == 0:
            return
        places = places_of(situation.bodies[occupants])
        approaching = (routes["at"] < routes["passage_start"]) & (routes["passage_start"] <= routes["passage_end"])
        for robot in np.flatnonzero(under_way & approaching).tolist():
            route = routes[robot]
            passage = self._laid.points[robot][route.passage_start : route.passage_end + 1]
            narrow = passage[passage["narrow"]]
            distances = np.abs(places[:, None] - places_of(narrow))
            inside = distances.min(axis=1) < route.half_width + routes["half_width"][occupants]
            for other, nearest in zip(occupants[inside].tolist(), distances[inside].argmin(axis=1), strict=True):
                point, velocity = narrow[int(nearest)], self._intents[other].velocity
                if velocity[0] * point.tx + velocity[1] * point.ty <= 0.0:
                    place = (float(point.x), float(point.y))
                    yield Contest(_before_passage(robot, route), _there(other), PASSAGE, place, True)

    def _for_goals(self, situation: Situation, under_way: Flags) -> Iterator[Contest]:
        """A goal is taken by a robot that stands on it or has yet to leave it, and by one that is bound for it too."""
        routes, drives = self._laid.routes, situation.drives
        gates = (routes["count"] - 1 - routes["at"]) * routes["spacing"] - _QUEUE * routes["radius"]
        near = np.flatnonzero(under_way & routes["whole"] & (gates < 2.0 * _QUEUE * routes["radius"]))
        if len(near) == 0:
            return
        entries = [Entry(robot, OUTSIDE, gates[robot], gates[robot]) for robot in near.tolist()]
        places = [self._place(robot, routes[robot].count - 1) for robot in near.tolist()]
        goals, halves = np.array(places) @ [1.0, 1.0j], routes["half_width"]
        shared = np.abs(goals[:, None] - goals) < halves[near, None] + halves[near] + situation.margin
        for one, other in np.argwhere(np.triu(shared, 1)).tolist():
            yield Contest(entries[one], entries[other], GOAL, places[one], False)
        stays = drives["controlled"] & ~(under_way & (self._intents["pace"] > _PASSING * drives["max_speed"]))
        covers = np.abs(goals[:, None] - places_of(situation.bodies[: len(routes)])) < halves[near, None] + halves
        for one, other in np.argwhere(covers & stays).tolist():
            if other != entries[one].robot:
                yield Contest(entries[one], _there(other), GOAL, places[one], False)

    def _place(self, robot: int, point: int) -> tuple[float, float]:
        waypoint = self._laid.points[robot, point]
        return float(waypoint.x), float(waypoint.y)


def _along(route: Route, point: int) -> float:
    return float((point - route.at) * route.spacing)


def _before_passage(robot: int, route: Route) -> Entry:
    gate = _along(route, route.passage_start) - HOLD_BACK * float(route.radius)
    return Entry(robot, OUTSIDE, gate, gate)


def _there(robot: int) -> Entry:
    return Entry(robot, IN_THE_WAY, math.inf, 0.0)
