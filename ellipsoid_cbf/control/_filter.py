"""The safety filter: one call is one tick."""

import dataclasses
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._kernel import Floats, Ints
from ..config._load import load_config
from ..config._model import FleetConfig
from ._avoidance import Avoidance
from ._drives import clip_twists
from ._motion import Motion
from ._pairs import PairTable, Plane
from ._result import NOBODY, FilterResult
from ._stopping import StoppingCheck


class SafetyFilter:
    """Turns a fleet's nominal commands into the nearest ones under which no two bodies touch.

    The filter remembers what it has sent. Call `step` once every 1 / rate seconds, and send every
    command that it returns. Creating a filter compiles its kernels, or loads them from their cache.
    """

    def __init__(self, config: FleetConfig) -> None:
        if not isinstance(config, FleetConfig):
            raise InputError(f"SafetyFilter takes the result of load_config, not a {type(config).__name__}")
        # A rehearsal reaches every kernel and solver, so that none is compiled or loaded in a real tick.
        self._start(_rehearsal(config))
        self.step([[0.0, 0.0, 0.0], [0.9, 0.0, 3.0]], [[1.0, 0.0, 0.0]] * 2, [[1.0, 0.0, 0.0]] * 2)
        self._adopt([])
        self._start(config)

    @property
    def config(self) -> FleetConfig:
        """The fleet that this filter protects."""
        return self._config

    def step(
        self,
        poses: ArrayLike,
        nominal: ArrayLike,
        velocities: ArrayLike | None = None,
        *,
        ages: ArrayLike | None = None,
    ) -> FilterResult:
        """Return the safe commands closest to the nominal ones. Rows follow the order of `robots`.

        Args:
            poses: (N, 3) x, y and yaw of each base frame in the world frame (m, rad).
            nominal: (N, 3) body-frame twists vx, vy and wz that the planners ask for (m/s, rad/s).
            velocities: (N, 3) measured body-frame twists. Without them, robots must start at rest.
            ages: (N,) seconds since each pose was taken; zero by default.

        A value that is not finite stops its robot. An array of the wrong shape raises InputError.
        """
        count = len(self._config.robots)
        return self._tick(
            _array("poses", poses, (count, 3)),
            _array("nominal", nominal, (count, 3)),
            np.zeros((0, 3)) if velocities is None else _array("velocities", velocities, (count, 3)),
            np.zeros(count) if ages is None else _array("ages", ages, (count,)),
            np.zeros(count, np.int64),
        )

    def reset(self) -> None:
        """Forget the planes. Commands in flight are remembered, so this is safe while robots move."""
        self._pairs.clear()

    def _tick(self, poses: Floats, wanted: Floats, velocities: Floats, ages: Floats, reasons: Ints) -> FilterResult:
        """Do one tick. `reasons` may already stop some robots; it and `wanted` are overwritten."""
        margin, blockers = self._config.margin, np.full(len(wanted), NOBODY, np.int64)
        located = self._motion.observe(poses, velocities, ages, reasons, blockers)
        clip_twists(self._motion.drives, wanted, reasons)
        pairs = self._pairs.update(self._avoidance.look_ahead(wanted), margin) if located else self._pairs.clear()
        gaps, planes = self._pairs.report()
        commands = self._avoidance.solve(wanted, pairs, reasons, blockers)
        commands = self._stopping.certify(commands, pairs, margin, reasons, blockers)
        self._motion.record(commands)
        return FilterResult(commands, gaps, planes, self._names, reasons, blockers)

    def _adopt(self, planes: Sequence[Plane]) -> int:
        """Take over the planes that separate their bodies at the last tick's poses, and return how many do."""
        return self._pairs.adopt(planes)

    def _start(self, config: FleetConfig) -> None:
        self._config = config
        self._names = tuple(body.name for body in config.bodies)
        self._motion = Motion(config)
        self._pairs = PairTable(self._motion.bodies, len(config.robots), config.hyperplanes == "passive")
        self._avoidance = Avoidance(config, self._motion)
        self._stopping = StoppingCheck(self._motion)


def _array(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """Copy to the one array type that the kernels are compiled for."""
    try:
        array = np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be an array of numbers of shape {shape}") from None
    if array.shape != shape:
        raise InputError(f"{name} has shape {array.shape}, but this fleet needs {shape}: one row for each robot")
    return array


def _rehearsal(config: FleetConfig) -> FleetConfig:
    """Return two robots that can be put on the point of colliding, with a fleet's mode and solver."""
    limits = {"max_speed": 1.0, "max_turn_rate": 1.0, "max_accel": 1.0, "max_turn_accel": 1.0, "latency": 0.1}
    fleet = load_config({"robots": ["a", "b"], "defaults": {"model": "holonomic", "semi_axes": [0.4, 0.2], **limits}})
    return dataclasses.replace(fleet, hyperplanes=config.hyperplanes, solver=config.solver)
