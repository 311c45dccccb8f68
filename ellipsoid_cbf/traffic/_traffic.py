"""Traffic as a stage of the tick: right of way, and then the passing rule."""

import numpy as np

from .._commands import Commands
from .._kernel import Floats, Ints, direct
from .._records import Alternating, Records, new_records
from ..barrier._horizons import Horizon
from ..config._model import FleetConfig
from ..config._regrouping import Regrouping
from ..geometry._body import Body
from ..geometry._boxes import Boxes
from ..planes._situation import Robots, Situation
from ._choices import Knowledge, no_choices
from ._cones import Sight
from ._intent import Intent, read_intents
from ._passing import SIDES, steer
from ._progress import no_progress
from ._review import review
from ._right_of_way import RightOfWay
from ._ways import WAYS

_FORESIGHT = 0.6  # radii, and turning radii, that the rule sees further than the barrier
_SHARED = ("aim", "speed", "left", "velocity", "hemmed")  # with other robots' filters


class Traffic:
    """Holds back the robots that are to wait, and turns those that are about to run into each other."""

    def __init__(self, config: FleetConfig, robots: Robots, bodies: Records[Body]) -> None:
        count = len(config.robots)
        self._robots = robots
        self._named = len(config.bodies)
        self._side = SIDES[config.deadlock]
        self._intents = new_records(Intent, count)
        self._progress = no_progress(count)
        self._choices = no_choices(count)
        self._sights = Alternating(Sight)
        self._costs = np.empty(WAYS)
        self.right_of_way = RightOfWay(config, bodies, self._intents, self._progress)
        self._read_intents = direct(read_intents, config.dimension)
        self._steer = direct(steer, config.dimension)
        self._review = direct(review, config.dimension)
        curvatures = robots.drives["max_curvature"]
        turning_radii = np.divide(1.0, curvatures, out=np.zeros(count), where=robots.drives["steered"])
        self.foresight: Floats = _FORESIGHT * (bodies["radius"][:count] + turning_radii) * abs(self._side)
        """How much further (m) than the barrier each robot needs to see."""

    def take_over(self, old: "Traffic", rows: Regrouping) -> None:
        """Go on from what the robots that stay were about."""
        rows.copy(self._intents, old._intents)
        rows.copy(self._progress, old._progress)
        rows.copy(self._choices, old._choices)
        for bodies in (self._progress["held_by"], self._choices["rival"], self._choices["chosen_against"]):
            bodies[:] = rows.bodies(bodies)
        self._sights = old._sights
        self.right_of_way.take_over(old.right_of_way, rows)

    def steer(
        self, situation: Situation, horizons: Records[Horizon], walls: list[Boxes], now: float, commands: Commands
    ) -> bool:
        """Change commands, and tell whether any may have been."""
        orders = self.right_of_way.orders
        gave_way = self.right_of_way.apply(situation, walls, now, commands)
        self._read_intents(self._intents, self._progress, orders, situation, self._robots.velocities, commands.twists)
        if self._side == 0.0:
            return False
        last_sights = self._sights.advance(len(situation.pairs))
        known = Knowledge(
            self._intents, self._progress, self._choices, orders, horizons, self._sights.current, self._named
        )
        return self._steer(known, last_sights, situation, self._side, self._costs, commands) or gave_way

    def follow(self, situation: Situation, aims: Floats, sent: Commands) -> Floats:
        """Take note of the commands that go out, and return for how long (s) each robot has been blocked."""
        blocked_for = np.zeros(len(aims))
        self._review(self._intents, self._progress, self.right_of_way.trails, situation, aims, sent, blocked_for)
        return blocked_for

    def tell(self, robot: int) -> Floats:
        """Return what other robots' filters need to know of a robot's intent."""
        return np.hstack([self._intents[name][robot] for name in _SHARED])

    def hear(self, robots: Ints, told: Floats) -> None:
        """Take what some robots' filters have told of them."""
        for name, values in zip(_SHARED, np.hsplit(told, [3, 4, 7, 10]), strict=True):
            self._intents[name][robots] = values if values.shape[1] > 1 else values[:, 0]

    def jammed_for(self, robot: int) -> float:
        """Return for how long (s) a robot has hardly been let move."""
        return self._progress[robot].jammed
