"""Undoing a lock. The robot that has been locked longest leads, and the others clear its lane and keep out of it.

A robot that is in the way of one that clears the lane moves too, so a heap opens from the outside. A leader that still
gets nowhere hands over to the next. This is priority inheritance with backtracking (Okumura et al., PIBT).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._kernel import Flags
from .._records import Records
from ..motion._sight import BEHIND, unasked_limit
from ..planes._situation import Situation
from ._intent import Intent
from ._progress import Progress
from ._routes import Routes, in_passage, under_way
from ._sidesteps import Lane, clearances, place_of, step_aside, step_back, straight_lane
from ._trails import Trail

LOCKED = 4.0  # s without progress, after which a robot may lead. Less would cut short the passing rule.
_UNGUIDED = 0.4
_STEP_TIME = 3.0
_IN_VAIN = 6.0  # s without progress as a leader, after which it hands over
# Lengths are in radii.
_LANE = 8.0  # ahead of the leader, that the others clear
_FURTHEST = 12.0
_THROUGH = 2.0  # that the leader gets on, before the others go again
_KEEP_OUT = 1.5  # from the lane, at which a robot that is heading into it stops
_REACH = 30.0
_PUSH = 1.5
_APART = 12.0  # between two leaders
_SAME_WAY = 0.5  # the cosine between a robot's aim and the lane, above which it clears the lane by driving on


@dataclass
class Lead:
    """Where a robot began to lead, and when (s) it last got on."""

    origin: complex
    progressed: float


class Yielding(NamedTuple):
    """A robot makes room for a leader, whose lead began at a place. With no target it stands."""

    leader: int
    place: complex
    target: complex | None


class RoomMaker:
    """Chooses the leaders, and says what the robots round them do."""

    def __init__(
        self, intents: Records[Intent], progress: Records[Progress], trails: Records[Trail], laid: Routes
    ) -> None:
        self._intents = intents
        self._progress = progress
        self._trails = trails
        self._laid = laid
        self._steps = {}
        self._now = 0.0
        self.leads: dict[int, Lead] = {}

    def decide(self, situation: Situation, told_to_move: Flags, waiting: Flags, now: float) -> dict[int, Yielding]:
        """Return what each robot that makes room is to do."""
        drives = situation.drives
        self._now = now
        movable = told_to_move & situation.bodies["driven"][: len(drives)] & ~drives["slow_only"] & ~drives["bypassed"]
        going_on = [
            robot
            for robot in self.leads
            if told_to_move[robot] and not waiting[robot] and self._still_leads(robot, situation, now)
        ]
        yielding: dict[int, Yielding] = {}
        leads: dict[int, Lead] = {}
        for robot in dict.fromkeys(going_on + self._candidates(situation)):
            body = situation.bodies[robot]
            apart = (abs(place_of(body) - place_of(situation.bodies[other])) for other in leads)
            if robot in yielding or not told_to_move[robot] or min(apart, default=math.inf) < _APART * body.radius:
                continue
            lead = self.leads[robot] if robot in going_on else Lead(place_of(body), now)
            movable[[robot, *leads, *yielding]] = False
            found = self._clear_lane(robot, lead, situation, movable)
            under_way_yet = robot in going_on and (found or abs(place_of(body) - lead.origin) < _THROUGH * body.radius)
            if under_way_yet or any(each.target is not None for each in found.values()):
                leads[robot] = lead
                self._progress[robot].stuck = min(self._progress[robot].stuck, 5.0)
                yielding |= found
            elif told_to_move[robot] and not (drives[robot].slow_only or drives[robot].bypassed):
                movable[robot] = True
        self.leads = leads
        self._steps = {
            robot: step for robot, step in self._steps.items() if robot in yielding and now - step[1] < _STEP_TIME
        }
        return yielding

    def _still_leads(self, robot: int, situation: Situation, now: float) -> bool:
        lead, progress, body = self.leads[robot], self._progress[robot], situation.bodies[robot]
        lead.progressed = max(lead.progressed, now - progress.locked)
        if now - lead.progressed > _IN_VAIN:
            progress.locked = 0.0
            return False
        return in_passage(self._laid.routes[robot]) or abs(place_of(body) - lead.origin) < _FURTHEST * body.radius

    def _candidates(self, situation: Situation) -> list[int]:
        """Return the locked robots, the most deserving first: the nearest to leaving a passage, and then the oldest."""
        locked = self._progress["locked"] * np.where(self._intents["guided"], 1.0, _UNGUIDED)
        places = situation.bodies["x"][: len(locked)] + 1.0j * situation.bodies["y"][: len(locked)]
        overdue = places[locked > LOCKED]
        ranks = []
        for robot in np.flatnonzero(locked > 0.5 * LOCKED).tolist() if len(overdue) else ():
            route = self._laid.routes[robot]
            if np.abs(overdue - places[robot]).min() < _LANE * route.radius:
                to_exit = (route.passage_end - route.at) * route.spacing if in_passage(route) else math.inf
                ranks.append((to_exit, -locked[robot], robot))
        return [robot for _, _, robot in sorted(ranks)]

    def _clear_lane(self, leader: int, lead: Lead, situation: Situation, movable: Flags) -> dict[int, Yielding]:
        """Move the robots in a leader's lane, then those in their lanes, and so on. Stop those that head for it."""
        lanes = [self._lane(leader, situation)]
        pushers = [leader]
        found: dict[int, Yielding] = {}
        bodies, routes = situation.bodies[: len(movable)], self._laid.routes
        everywhere = bodies["x"] + 1.0j * bodies["y"]
        near = np.flatnonzero(movable & (np.abs(everywhere - everywhere[leader]) < _REACH * routes[leader].radius))
        places, headings = everywhere[near], (bodies["cos"] + 1.0j * bodies["sin"])[near]
        wishes = self._intents["wish"][near, :2] @ [1.0, 1.0j]
        halves = routes["half_length"][near, None], routes["half_width"][near, None]
        hemmed = self._progress["stalled"][near] > 1.0
        for pusher, lane in zip(pushers, lanes, strict=True):  # both grow meanwhile
            tangents = lane.tangents[np.abs(places[:, None] - lane.points).argmin(axis=1)]
            drives_on = ((wishes * tangents.conj()).real > _SAME_WAY) & ~hemmed
            behind = ((places - everywhere[pusher]) * lane.tangents[0].conjugate()).real < -0.5 * routes[pusher].radius
            concerned = ~drives_on & ~behind
            inside = clearances(lane, places, headings, halves) < 0.0
            entering = clearances(lane, places + _KEEP_OUT * routes["radius"][near] * wishes, wishes, halves) < 0.0
            for robot in near[concerned & entering].tolist():
                found.setdefault(robot, Yielding(leader, lead.origin, None))
            for robot in near[concerned & inside].tolist():
                if robot not in pushers:
                    route, place = routes[robot], everywhere[robot]
                    target = self._way_out(robot, pusher, lanes, situation)
                    found[robot] = Yielding(leader, lead.origin, target)
                    pushers.append(robot)
                    way = (target - place) / abs(target - place) * max(abs(target - place), _PUSH * route.radius)
                    lanes.append(straight_lane(place, way, route.half_width + situation.margin))
        return found

    def _way_out(self, robot: int, pusher: int, lanes: list[Lane], situation: Situation) -> complex:
        reverses = unasked_limit(situation.drives[robot], BEHIND, 0.0) > 0.0
        route, place = self._laid.routes[robot], place_of(situation.bodies[robot])
        if robot in self._steps and abs((kept := self._steps[robot][0]) - place) > 0.3 * route.radius:
            way = np.array([(kept - place) / abs(kept - place)])
            if clearances(lanes[0], np.array([kept]), way, (route.half_length, route.half_width))[0] > 0.0:
                return kept
        aside = step_aside(robot, lanes, route, situation, reverses)
        if aside is not None:
            self._steps[robot] = aside, self._now
            return aside
        return step_back(situation.bodies[robot], self._trails[robot], place_of(situation.bodies[pusher]))

    def _lane(self, robot: int, situation: Situation) -> Lane:
        """Return the start of a robot's route, or else the way along its aim."""
        route, body = self._laid.routes[robot], situation.bodies[robot]
        half_width = route.half_width + situation.margin + 0.25 * route.radius
        if not under_way(route):
            return straight_lane(
                place_of(body), complex(*self._intents[robot].aim[:2]) * _LANE * route.radius, half_width
            )
        end = min(route.at + int(_LANE * route.radius / route.spacing), route.count)
        points = self._laid.points[robot][min(route.at + 1, end - 1) : end]
        return Lane(points["x"] + 1.0j * points["y"], points["tx"] + 1.0j * points["ty"], half_width)
