"""How the recorded scanners and clouds fared."""

from .._text import printable
from ..config._sensors import SCAN
from ..fleet._fleet import Fleet
from ..fleet._sensor_feed import SensorFeed

_LONGEST = 1000  # characters of a reason


class SensorRecord:
    """Keeps the last reason, other than silence, for which each sensor could not be used."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._used: set[tuple[str, str]] = set()  # by the names of robot and sensor, as are the others
        self._troubles: dict[tuple[str, str], str] = {}
        self._advice: dict[tuple[str, str], str] = {}

    def note_tick(self, now: float) -> None:
        """Look at the sensors after a tick."""
        for number, senses in self._fleet.surroundings.senses.items():
            robot = self._fleet.config.robots[number].name
            for feed, trouble in zip(self._fleet.scans.feeds[robot], senses.troubles, strict=True):
                self._note((robot, feed.sensor.name), feed, trouble, now)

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
