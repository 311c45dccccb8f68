"""How the recorded scanners and clouds fared."""

import math
from collections import defaultdict

import numpy as np

from .._kernel import Floats
from .._text import printable
from ..config._sensors import SCAN
from ..fleet._fleet import Fleet
from ..fleet._sensor_feed import SensorFeed

_LONGEST = 1000  # characters of a reason
_STEP = 0.05  # m; shorter ones may be the noise of a pose
_BLIND_WAY = 0.5  # m; inputs start in any order, so a little is usual


class SensorRecord:
    """Keeps the last reason, other than silence, for which each sensor could not be used."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._used: set[tuple[str, str]] = set()  # by the names of robot and sensor, as are the others
        self._troubles: dict[tuple[str, str], str] = {}
        self._advice: dict[tuple[str, str], str] = {}
        self._blind_ways: dict[tuple[str, str], float] = defaultdict(float)  # m
        self._blind_places: dict[tuple[str, str], Floats] = {}  # up to which each way is counted

    def note_tick(self, now: float, poses: Floats) -> None:
        """Look at the sensors after a tick, at which the robots had some recorded poses."""
        for number, senses in self._fleet.surroundings.senses.items():
            robot = self._fleet.config.robots[number].name
            for feed, trouble in zip(self._fleet.scans.feeds[robot], senses.troubles, strict=True):
                self._note((robot, feed.sensor.name), feed, trouble, now)
                self._note_way((robot, feed.sensor.name), trouble is not None, poses[number, :2])

    def problems(self) -> list[str]:
        """List the sensors that kept their robots stopped throughout."""
        return [
            f"{robot} never had a usable {_subject(sensor)}: {printable(trouble, _LONGEST)}"
            for (robot, sensor), trouble in self._troubles.items()
            if (robot, sensor) not in self._used
        ]

    def notes(self) -> list[str]:
        """List the sensors that failed only at times, and those whose stamps went unused."""
        failures = [
            f"{robot} at times had no usable {_subject(sensor)}: {printable(trouble, _LONGEST)}"
            for (robot, sensor), trouble in self._troubles.items()
            if (robot, sensor) in self._used
        ]
        return failures + [f"{robot}: {advice}" for (robot, _), advice in self._advice.items()]

    def cautions(self) -> list[str]:
        """List the sensors without which their robots drove some way."""
        return [
            f"{robot} drove {way:.1f} m with no usable {_subject(sensor)}, so a contact there may have been missed"
            for (robot, sensor), way in self._blind_ways.items()
            if way >= _BLIND_WAY and (robot, sensor) in self._used
        ]

    def _note_way(self, key: tuple[str, str], is_blind: bool, place: Floats) -> None:
        if not is_blind:
            self._blind_places.pop(key, None)
        elif np.isfinite(place).all():
            step = math.dist(self._blind_places.setdefault(key, place.copy()), place)
            if step >= _STEP:
                self._blind_ways[key] += step
                self._blind_places[key] = place.copy()

    def _note(self, key: tuple[str, str], feed: SensorFeed, trouble: str | None, now: float) -> None:
        if advice := feed.advice():
            self._advice[key] = advice
        if trouble is None:
            if key not in self._used:  # messages and transforms may start in any order
                self._troubles.pop(key, None)
            self._used.add(key)
        elif not feed.is_silent(now):
            self._troubles[key] = trouble


def _subject(sensor: str) -> str:
    return SCAN if sensor == SCAN else f"reading from its sensor {sensor}"
