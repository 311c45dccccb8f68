"""The method, one tick at a time. SafetyFilter and the fleet layer both drive this."""

import dataclasses

import numpy as np

from .._kernel import Floats, Ints
from ..config._load import load_config
from ..config._model import FleetConfig
from ._avoidance import Avoidance
from ._drives import clip_twists
from ._motion import Motion, Observation
from ._pairs import PairTable
from ._result import NOBODY, FilterResult
from ._stopping import StoppingCheck


class Controller:
    """The filter's state and stages. Its arrays must be float64 or int64, contiguous and writable."""

    def __init__(self, config: FleetConfig) -> None:
        # A rehearsal reaches every kernel and solver, so that none is compiled or loaded in a real tick.
        self._start(_rehearsal(config))
        forward, poses = np.array([[1.0, 0.0, 0.0]] * 2), np.array([[0.0, 0.0, 0.0], [0.9, 0.0, 3.0]])
        self.tick(Observation(poses, forward, np.ones(2, bool), np.zeros(2)), forward.copy(), np.zeros(2, np.int64))
        self.planes.adopt([])
        self._start(config)

    def tick(self, observation: Observation, wanted: Floats, reasons: Ints) -> FilterResult:
        """Return the safe commands. `reasons` may already stop some robots; it and `wanted` are overwritten."""
        margin, blockers = self.config.margin, np.full(len(wanted), NOBODY, np.int64)
        located = self.motion.observe(observation, reasons, blockers)
        clip_twists(self.motion.drives, wanted, reasons)
        pairs = self.planes.update(self._avoidance.look_ahead(wanted), margin) if located else self.planes.clear()
        gaps, planes = self.planes.report()
        commands = self._avoidance.solve(wanted, pairs, reasons, blockers)
        commands = self._stopping.certify(commands, pairs, margin, reasons, blockers)
        self.motion.record(commands)
        return FilterResult(commands, gaps, planes, self._names, reasons, blockers)

    def retune(self, config: FleetConfig) -> None:
        """Take the margin and the speed limits of a fleet that is otherwise the same."""
        self.config = config
        self.motion.drives["max_speed"] = [robot.max_speed for robot in config.robots]
        self.motion.drives["max_turn_rate"] = [robot.max_turn_rate for robot in config.robots]
        self._avoidance.retune(config)

    def _start(self, config: FleetConfig) -> None:
        self.config = config
        self.motion = Motion(config)
        self.planes = PairTable(self.motion.bodies, len(config.robots), config.hyperplanes == "passive")
        self._names = tuple(body.name for body in config.bodies)
        self._avoidance = Avoidance(config, self.motion)
        self._stopping = StoppingCheck(self.motion)


def _rehearsal(config: FleetConfig) -> FleetConfig:
    """Return two robots that can be put on the point of colliding, with a fleet's mode and solver."""
    limits = {"max_speed": 1.0, "max_turn_rate": 1.0, "max_accel": 1.0, "max_turn_accel": 1.0, "latency": 0.1}
    fleet = load_config({"robots": ["a", "b"], "defaults": {"model": "holonomic", "semi_axes": [0.4, 0.2], **limits}})
    return dataclasses.replace(fleet, hyperplanes=config.hyperplanes, solver=config.solver)
