"""The passing rule as a stage of the tick."""

import numpy as np

from .._commands import Commands
from .._kernel import Floats, Ints, direct
from .._records import Alternating, Records
from ..barrier._horizons import Horizon
from ..config._model import FleetConfig
from ..geometry._body import Body
from ..planes._situation import Robots, Situation
from ._cones import Sight
from ._intent import make_intents, note_progress
from ._passing import SIDES, Rule, steer
from ._ways import WAYS, Knowledge

_FORESIGHT = 0.6  # radii, and turning radii, that the rule sees further than the barrier
_SHARED = ("aim", "speed", "left", "velocity", "hemmed")  # with other robots' filters


class Traffic:
    """Turns the commands of robots that are about to run into each other."""

    def __init__(self, config: FleetConfig, robots: Robots, bodies: Records[Body]) -> None:
        count = len(config.robots)
        self._robots = robots
        self._steer = direct(steer, config.dimension)
        self._note_progress = direct(note_progress, config.dimension)
        self._intents = make_intents(count)
        self._sights = Alternating(Sight)
        self._rule = Rule(SIDES[config.deadlock], len(config.bodies), np.empty(WAYS))
        curvatures = robots.drives["max_curvature"]
        turning_radii = np.divide(1.0, curvatures, out=np.zeros(count), where=robots.drives["steered"])
        self.foresight: Floats = _FORESIGHT * (bodies["radius"][:count] + turning_radii) * abs(self._rule.side)
        """How much further (m) than the barrier each robot needs to see."""

    def steer(self, situation: Situation, horizons: Records[Horizon], commands: Commands) -> bool:
        """Change commands, and tell whether any has been."""
        previous = self._sights.advance(len(situation.pairs))
        knowledge = Knowledge(self._intents, self._sights.current, horizons)
        return self._steer(knowledge, previous, situation, self._robots.velocities, self._rule, commands)

    def follow(self, situation: Situation, aims: Floats, sent: Commands) -> Floats:
        """Take note of the commands that go out, and return for how long (s) each robot has been blocked."""
        blocked_for = np.zeros(len(aims))
        self._note_progress(self._intents, situation, aims, sent, blocked_for)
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
        return self._intents[robot].jammed
