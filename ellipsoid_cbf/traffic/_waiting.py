"""Which robots are held, for whom and how far on."""

import math

import numpy as np

from .._records import Records
from ..config._regrouping import Regrouping
from ..planes._situation import Situation
from ._contests import ContestFinder
from ._intent import Intent
from ._precedence import Hold, Precedence
from ._progress import Progress
from ._routes import Routes, place_of, places_of

_LINGER = 3.0  # s at most, for which a robot goes on waiting while the other has left the passage and comes at it
_QUEUE_SPACING = 3.0  # radii from one robot of a queue to the next
_FORFEIT = 15.0  # s for which a robot may be stalled other than by waiting, and keep others waiting for it


class Waiting:
    """Finds the contests and settles them."""

    def __init__(self, laid: Routes, intents: Records[Intent], progress: Records[Progress]) -> None:
        self._laid = laid
        self._intents = intents
        self._progress = progress
        self._finder = ContestFinder(laid, intents)
        self._precedence = Precedence()
        self._holds: dict[int, Hold] = {}
        self._last_contested: dict[int, float] = {}
        self._last_held = np.full(len(intents), -math.inf)

    def take_over(self, old: "Waiting", rows: Regrouping) -> None:
        """Keep the holds between robots that stay."""
        self._holds = {
            robot: hold._replace(other=rows.stayed[hold.other])
            for robot, hold in rows.keep(old._holds).items()
            if hold.other in rows.stayed
        }
        self._last_contested = rows.keep(old._last_contested)
        rows.copy(self._last_held, old._last_held)
        self._precedence.take_over(old._precedence, rows)

    def decide(self, situation: Situation, held: list[int], now: float) -> dict[int, Hold]:
        """Return each robot's nearest hold, given which are being held by their last ones."""
        self._last_held[held] = now
        self._precedence.note_held(held, now)
        forfeits = np.minimum(self._progress["stalled"], now - self._last_held) > _FORFEIT
        holds = self._precedence.settle(self._finder.find(situation), situation.drives["max_speed"], forfeits, now)
        self._last_contested |= dict.fromkeys(holds, now)
        for robot, hold in self._holds.items():
            if self._lingers(robot, hold, situation, now) and (robot not in holds or holds[robot].gate > 0.0):
                holds[robot] = hold._replace(gate=0.0)
        self._holds = holds | self._queued(holds, situation)
        return self._holds

    def _lingers(self, robot: int, hold: Hold, situation: Situation, now: float) -> bool:
        """A robot that has waited stays put while the other is still coming at it."""
        body = situation.bodies[robot]
        if not hold.opposed or hold.gate > body.radius or now - self._last_contested[robot] > _LINGER:
            return False
        way = place_of(body) - place_of(situation.bodies[hold.other])
        velocity = complex(*self._intents[hold.other].velocity[:2])
        return (way * velocity.conjugate()).real > 0.3 * abs(way) * abs(velocity)

    def _queued(self, holds: dict[int, Hold], situation: Situation) -> dict[int, Hold]:
        """Return nearer holds for the robots that would come upon another that waits, before their own gates."""
        waiting = [robot for robot, hold in holds.items() if hold.gate < self._laid.routes[robot].radius]
        places = places_of(situation.bodies[waiting])
        nearer = {}
        for robot, hold in holds.items():
            others = [other not in (robot, hold.other) for other in waiting]
            if hold.gate <= 0.0 or not any(others):
                continue
            route = self._laid.routes[robot]
            ahead = np.arange(route.at + 2, min(route.at + int(hold.gate / route.spacing) + 4, route.count))
            distances = np.abs(places_of(self._laid.points[robot][ahead])[:, None] - places[others])
            met = ahead[(distances < route.radius).any(axis=1)]
            if len(met):
                gate = (met[0] - route.at) * route.spacing - (_QUEUE_SPACING - 1.0) * route.radius
                nearer[robot] = hold._replace(gate=min(float(gate), hold.gate))
        return nearer
