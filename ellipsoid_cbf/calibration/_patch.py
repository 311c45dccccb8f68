"""The clear floor of an exercise, and how far an unknown base may get before it stops."""

import math
from collections.abc import Sequence

import numpy as np

from .._kernel import Floats
from ..config._model import RobotConfig
from ._track import ExerciseError, yawed

_BORDER = 0.1  # m that stay free along every edge
_LEAST_ROOM = (0.6, 0.3, 0.3)  # m that the base's origin must be able to move each way: along, across and upwards
_WIDEST = 1000.0  # m
_VEER = 0.25  # rad by which a base may leave the direction that it was told
_UNKNOWN_STOP = 3.0  # s at its speed, that a base is taken to need for its first stop
_UNSETTLED = 2.0  # times a stop that was seen; one that starts while the base speeds up can take this long
_ALIKE = 0.7  # of a speed, from which a stop says enough about it


class Patch:
    """A box about the robot's first pose, whose length lies along its heading."""

    def __init__(self, robot: RobotConfig, size: Sequence[float]) -> None:
        """Raise ExerciseError if the size (m) leaves the robot too little room."""
        count = 3 if robot.model == "holonomic" and len(robot.shape.center) == 3 else 2
        if len(size) != count or not all(0.0 < side <= _WIDEST for side in size):
            sides = "a length, a width and a height" if count == 3 else "a length and a width"
            raise ExerciseError(f"the patch for {robot.name} needs {sides}, each above 0 and at most {_WIDEST:g} m")
        taken = robot.shape.radius + robot.position_uncertainty + _BORDER
        least = [math.ceil(20.0 * (taken + room)) / 10.0 for room in _LEAST_ROOM[:count]]
        if any(side < needed for side, needed in zip(size, least, strict=True)):
            sides = " by ".join(f"{side:g}" for side in least)
            raise ExerciseError(f"the patch is too small: {robot.name} needs at least {sides} m")
        self.room = np.append(0.5 * np.array(size) - taken, [math.inf] * (3 - count))
        """How far (m) the base's origin may go along each axis."""

    def is_left(self, place: Floats) -> bool:
        """Tell whether a body at a place is well into the border."""
        return bool((np.abs(place) > self.room + 0.5 * _BORDER).any())

    def holds(self, place: Floats, way: Floats, turns: tuple[float, float]) -> bool:
        """Tell whether a way from a place stays inside, if it bends by any angle in a range (rad).

        On an axis where the place is outside already, the way must lead no further out.
        """
        angles = np.linspace(turns[0] - _VEER, turns[1] + _VEER, 9)
        ends = place + np.array([yawed(way, angle) for angle in angles])
        return bool((np.abs(ends) <= np.maximum(self.room, np.abs(place))).all())


class Braking:
    """The stops that have been seen, along the floor or in turning."""

    def __init__(self) -> None:
        self._stops: list[tuple[float, float]] = []  # the speed, and the way from the first zero to rest

    @property
    def fastest(self) -> float:
        """The greatest speed that the base has stopped from."""
        return max((speed for speed, _ in self._stops), default=0.0)

    def add(self, speed: float, way: float) -> None:
        """Note a stop."""
        self._stops.append((speed, way))

    def time(self, speed: float) -> float:
        """Bound the way to rest, as a time (s) at a speed. Beyond the stops that were seen it grows with the speed."""
        least = _ALIKE * min(speed, self.fastest)
        times = [way / seen * max(speed / seen, 1.0) for seen, way in self._stops if seen >= least]
        return _UNSETTLED * max(times) if times else _UNKNOWN_STOP
