"""Where each body of a fleet is numbered, once robots have joined, left or changed.

A stage that keeps anything from tick to tick is built anew for the new fleet, and then takes over from the old stage.
"""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._commands import NOBODY
from .._kernel import Ints
from ..geometry._broad_phase import KEY
from ._changing import BRAKING_KEYS
from ._model import FleetConfig, names_with_people, people_number

_Value = TypeVar("_Value")


class Regrouping:
    """Robots that stay keep their order, and those that join follow them. So what was sorted by number stays sorted."""

    def __init__(self, before: FleetConfig, after: FleetConfig) -> None:
        self.before = before
        self.after = after
        # People come last, and go by that: without people_topic, a body may have their name.
        numbers = {name: number for number, name in enumerate(names_with_people(after)[:-1])}
        others = [numbers.get(name, NOBODY) for name in names_with_people(before)[:-1]]
        self._numbers = np.array([*others, people_number(after), NOBODY])
        robots = self._numbers[: len(before.robots)].tolist()
        self.stayed = {old: new for old, new in enumerate(robots) if new != NOBODY}
        """From the old number of each robot that stays to its new one."""
        self.left = [old for old, new in enumerate(robots) if new == NOBODY]
        """By their old numbers."""
        self.joined = list(range(len(self.stayed), len(after.robots)))
        self.changed = {new: old for old, new in self.stayed.items() if before.robots[old] is not after.robots[new]}
        """From the new number of each robot whose settings are new to its old one."""
        self.braking_changed = {
            new
            for new, old in self.changed.items()
            if any(getattr(before.robots[old], key) != getattr(after.robots[new], key) for key in BRAKING_KEYS)
        }
        self._old_rows = np.array([*self.stayed], np.int64)

    def copy(self, new: Any, old: Any) -> None:
        """Copy the rows of the robots that stay, from an array of the old fleet to one of the new."""
        new[: len(self._old_rows)] = old[self._old_rows]

    def keep(self, by_robot: Mapping[int, _Value]) -> dict[int, _Value]:
        """Return the entries of the robots that stay, under their new numbers."""
        return {self.stayed[robot]: value for robot, value in by_robot.items() if robot in self.stayed}

    def among(self, robots: Iterable[int]) -> set[int]:
        """Return the new numbers of those of some robots that stay."""
        return {self.stayed[robot] for robot in robots if robot in self.stayed}

    def carried(self, old: NDArray[Any], fill: object) -> NDArray[Any]:
        """Return an array with a row for each robot of the new fleet. Those of the robots that join are filled."""
        new = np.full((len(self.after.robots), *old.shape[1:]), fill, old.dtype)
        self.copy(new, old)
        return new

    def bodies(self, numbers: Ints) -> Ints:
        """Return the new numbers of some bodies, which may be pieces. One that has left is NOBODY, as NOBODY is."""
        named = len(self.before.bodies)
        return np.where(numbers < named, self._names(numbers), numbers + len(self.after.bodies) - named)

    def keys(self, keys: Ints) -> Ints:
        """Return the new keys of some pairs. That of a pair which has ended is NOBODY, and so matches none.

        A second number beyond those of `names_with_people` is that of a piece, and stays as it is.
        """
        first, second = np.divmod(keys, KEY)
        first = self._names(first)
        second = np.where(second < len(self._numbers) - 1, self._names(second), second)
        return np.where((first == NOBODY) | (second == NOBODY), NOBODY, first * KEY + second)

    def _names(self, numbers: Ints) -> Ints:
        return self._numbers[np.minimum(numbers, len(self._numbers) - 1)]
