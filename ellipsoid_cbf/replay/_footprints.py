"""The footprints in a recording: the shapes that its robots are judged by."""

import dataclasses
from collections import Counter
from typing import Any

from ..config._model import FleetConfig
from ..fleet._fleet import Fleet
from ..fleet._footprint_book import read_footprint


class RecordedFootprints:
    """A footprint counts for the gaps only once it has been placed on its base, so that no guess makes a contact."""

    def __init__(self, config: FleetConfig, fleet: Fleet) -> None:
        self._config = config
        self._fleet = fleet
        self._listeners = [index for index, robot in enumerate(config.robots) if robot.footprint_topic]
        self._read: Counter[int] = Counter()
        self._changes: Counter[int] = Counter()

    def put(self, index: int, message: Any, _: float) -> None:
        """Take a message of a robot's `footprint_topic`."""
        self._read[index] += 1
        self._fleet.footprints.put(index, read_footprint(message))

    def shapes(self) -> FleetConfig:
        """After a tick, return the fleet with the shapes to judge by. It is the same object until one changes."""
        for index in self._listeners:
            robots = self._config.robots
            shape = self._fleet.config.robots[index].shape
            if shape != robots[index].shape and index not in self._fleet.footprints.troubles():
                self._changes[index] += 1
                changed = dataclasses.replace(robots[index], shape=shape)
                self._config = dataclasses.replace(
                    self._config, robots=(*robots[:index], changed, *robots[index + 1 :])
                )
        return self._config

    def notes(self) -> list[str]:
        """Say what became of each robot's footprints."""
        notes = []
        for index in self._listeners:
            robot = self._config.robots[index]
            if self._changes[index]:
                notes.append(f"{robot.name} took {self._changes[index]} new shape(s) from {robot.footprint_topic}")
            else:
                lack = "could be used" if self._read[index] else "is in the bag"
                notes.append(f"no footprint on {robot.footprint_topic} {lack}, so {robot.name} has the file's shape")
        return notes
