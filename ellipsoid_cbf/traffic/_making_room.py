"""Undoing a lock. One of the locked robots leads, and the others clear its lane until it is through.

A leader that still gets nowhere hands over to the next. This is priority inheritance with backtracking, after
Okumura et al. (PIBT), on a continuous floor.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._kernel import Flags
from ..config._regrouping import Regrouping
from ..planes._situation import Situation
from ._clearing import LANE, LaneClearer, Surveys, Yielding
from ._routes import Route, in_passage, place_of, places_of

# Seconds without progress. Less cuts short the passing rule, which is quicker where it works.
_LOCKED = 6.0  # after which a robot with a route may lead
_LOCKED_UNGUIDED = 10.0  # and one without, whose lane is a guess
_IN_VAIN = 6.0  # as a leader, after which it hands over
_STARVING = 15.0  # counted over several locks, after which a robot comes before those that are locked longer
# Radii.
_LEAST_LEAD, _LONGEST_LEAD = 2.0, 12.0  # that a leader gets on. In a passage it leads to the end.
_APART = 12.0  # between two leaders


@dataclass
class Lead:
    """Where a robot began to lead, and when (s) it last got on."""

    origin: complex
    progressed: float


class RoomMaker:
    """Chooses the leaders."""

    def __init__(self, known: Surveys, side: float) -> None:
        self._known = known
        self._clearer = LaneClearer(known, side)
        self._leads: dict[int, Lead] = {}

    def take_over(self, old: "RoomMaker", rows: Regrouping) -> None:
        """Keep the leaders that stay."""
        self._leads = rows.keep(old._leads)
        self._clearer.take_over(old._clearer, rows)

    def is_idle(self, longest_lock: float) -> bool:
        """Tell whether there is nothing to decide, given the longest time (s) for which a robot has been locked."""
        return not self._leads and longest_lock <= _LOCKED

    def decide(self, situation: Situation, told_to_move: Flags, queuing: list[int], now: float) -> dict[int, Yielding]:
        """Return what each robot that makes room is to do. Those that are `queuing` do not lead."""
        if self.is_idle(self._known.progress["locked"].max()):
            return {}
        drives = situation.drives
        movable = told_to_move & situation.bodies["driven"][: len(drives)] & ~drives["slow_only"] & ~drives["bypassed"]
        earlier = {robot: lead for robot, lead in self._leads.items() if self._goes_on(robot, lead, situation, now)}
        self._leads = {}
        yielding: dict[int, Yielding] = {}
        for robot in dict.fromkeys([*earlier, *self._candidates(situation)]):
            body = situation.bodies[robot]
            if (
                robot in yielding
                or robot in queuing
                or not told_to_move[robot]
                or self._near_a_leader(robot, situation)
            ):
                continue
            others = movable.copy()
            others[[robot, *self._leads, *yielding]] = False
            targets = self._clearer.clear(robot, situation, others, now)
            lead = earlier.get(robot) or Lead(place_of(body), now)
            just_begun = abs(place_of(body) - lead.origin) < _LEAST_LEAD * body.radius
            moves_any = any(target is not None for target in targets.values())
            if moves_any or (robot in earlier and (targets or just_begun)):
                self._leads[robot] = lead
                yielding |= {other: Yielding(robot, lead.origin, target) for other, target in targets.items()}
        return yielding

    def leads(self, robot: int) -> bool:
        """Tell whether a robot is a leader."""
        return robot in self._leads

    def _goes_on(self, robot: int, lead: Lead, situation: Situation, now: float) -> bool:
        """Tell whether a lead may go on. A leader that has led in vain goes to the back."""
        progress, body = self._known.progress[robot], situation.bodies[robot]
        lead.progressed = max(lead.progressed, now - progress.locked)
        if now - lead.progressed > _IN_VAIN:
            progress.locked = progress.starved = 0.0
            return False
        through = abs(place_of(body) - lead.origin) > _LONGEST_LEAD * body.radius
        return in_passage(self._known.laid.routes[robot]) or not through

    def _candidates(self, situation: Situation) -> list[int]:
        """Return the robots of each lock: first the nearest to leaving a passage, and then the oldest."""
        progress = self._known.progress
        shares = progress["locked"] / np.where(self._known.intents["guided"], _LOCKED, _LOCKED_UNGUIDED)
        seniority = np.where(progress["starved"] > _STARVING, progress["starved"], 0.0)
        places = places_of(situation.bodies[: len(shares)])
        routes = self._known.laid.routes
        robots = np.flatnonzero((shares > 0.5) | (seniority > 0.0))
        from_overdue = np.abs(places[shares > 1.0] - places[robots, None])
        robots = robots[(from_overdue < LANE * routes["radius"][robots, None]).any(axis=1)]
        to_exits = [_to_exit(routes[robot]) for robot in robots.tolist()]
        ranks = np.lexsort((-shares[robots], -seniority[robots], to_exits))
        return [int(robot) for robot in robots[ranks]]

    def _near_a_leader(self, robot: int, situation: Situation) -> bool:
        body = situation.bodies[robot]
        return any(
            abs(place_of(body) - place_of(situation.bodies[other])) < _APART * body.radius for other in self._leads
        )


def _to_exit(route: Route) -> float:
    """Return how far (m) a robot is from the end of the passage that it is in, or infinity."""
    return (route.passage_end - route.at) * route.spacing if in_passage(route) else math.inf
