"""The method, one tick at a time. SafetyFilter and the fleet layer both drive this."""

import dataclasses

import numpy as np

from .._kernel import Floats, Ints
from ..config._model import FleetConfig, body_names
from ._avoidance import Avoidance
from ._claims import Claims
from ._drives import INWARD, OUTWARD, clip_twists
from ._motion import Motion, Observation
from ._pairs import PairTable
from ._result import NOBODY, FilterResult
from ._sides import list_sides
from ._stopping import StoppingCheck
from ._surroundings import Surroundings


class Controller:
    """The filter's state and stages. Its arrays must be float64 or int64, contiguous and writable."""

    def __init__(self, config: FleetConfig) -> None:
        self.config, self._names = config, body_names(config)
        self._unblocked = np.full(len(config.robots), NOBODY, np.int64)
        self.motion = Motion(config)
        self.planes = PairTable(self.motion, config.dimension, config.hyperplanes == "passive")
        self._avoidance = Avoidance(config, self.motion)
        self._stopping = StoppingCheck(self.motion)
        self.surroundings = Surroundings(config, self.motion)
        alone = any(robot.remote for robot in config.robots)
        self.claims = Claims(config, self.motion, self._avoidance) if alone else None

    def tick(self, observation: Observation, wanted: Floats, reasons: Ints) -> FilterResult:
        """Return the safe commands. `reasons` may already stop some robots; it and `wanted` are overwritten."""
        margin, blockers = self.config.margin, self._unblocked.copy()
        if solid := self.config.dimension == 3:
            wanted = wanted.take(INWARD, axis=1)
            observation = dataclasses.replace(observation, velocities=observation.velocities.take(INWARD, axis=1))
        located = self.motion.observe(observation, reasons, blockers)
        located &= self.surroundings.observe(observation, reasons, blockers)
        if self.claims:
            self.claims.assume(observation.time, wanted, reasons)
        clip_twists(self.motion.drives, wanted, reasons)
        if located:
            pairs = self.planes.update(self.surroundings.near(*self._avoidance.look_ahead(wanted)), margin)
            self.surroundings.agree(pairs)
        else:
            pairs = self.planes.clear()
        sides = list_sides(pairs, len(wanted))
        commands = self._avoidance.solve(wanted, pairs, sides, reasons, blockers)
        if self.claims:
            commands = self.claims.bind(observation.time, wanted, commands, pairs, reasons, blockers)
        commands = self._stopping.certify(commands, pairs, sides, margin, reasons, blockers)
        self.motion.record(commands)
        if self.claims:
            self.claims.follow_up(commands, reasons, blockers)
        blocked_for = self._avoidance.follow_up(sides, wanted, commands, blockers)
        gaps, planes = self.planes.report(blockers)
        self._avoidance.move_planes(pairs)
        commands = commands.take(OUTWARD, axis=1) if solid else commands
        return FilterResult(commands, gaps, planes, self._names, reasons, blockers, blocked_for)

    def retune(self, config: FleetConfig) -> None:
        """Take the margin and the speed limits of a fleet that is otherwise the same."""
        self.config = config
        self.motion.drives["max_speed"] = [robot.max_speed for robot in config.robots]
        self.motion.drives["max_turn_rate"] = [robot.max_turn_rate for robot in config.robots]
        self._avoidance.retune(config)
