"""The public face of the filter."""

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._kernel import Floats
from ..config._model import FleetConfig
from ._controller import Controller
from ._motion import Observation
from ._result import FilterResult


class SafetyFilter:
    """Turns a fleet's nominal commands into the nearest ones under which no two bodies touch.

    The filter remembers what it has sent. Call `step` once every 1 / rate seconds, and send every
    command that it returns. Creating a filter compiles its kernels, or loads them from their cache.
    """

    def __init__(self, config: FleetConfig) -> None:
        if not isinstance(config, FleetConfig):
            raise InputError(f"SafetyFilter takes the result of load_config, not a {type(config).__name__}")
        self._controller = Controller(config)

    @property
    def config(self) -> FleetConfig:
        """The fleet that this filter protects."""
        return self._controller.config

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
        count = len(self.config.robots)
        observation = Observation(
            _array("poses", poses, (count, 3)),
            np.zeros((count, 3)) if velocities is None else _array("velocities", velocities, (count, 3)),
            np.full(count, velocities is not None),
            np.zeros(count) if ages is None else _array("ages", ages, (count,)),
        )
        return self._controller.tick(observation, _array("nominal", nominal, (count, 3)), np.zeros(count, np.int64))

    def reset(self) -> None:
        """Forget the planes. Commands in flight are remembered, so this is safe while robots move."""
        self._controller.planes.clear()


def _array(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """Copy to the one array type that the kernels are compiled for."""
    try:
        array = np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be an array of numbers of shape {shape}") from None
    if array.shape != shape:
        raise InputError(f"{name} has shape {array.shape}, but this fleet needs {shape}: one row for each robot")
    return array
