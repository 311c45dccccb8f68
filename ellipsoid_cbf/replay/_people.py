"""A bag's lists of people."""

from collections.abc import Collection
from typing import Any

from .._text import printable
from ..fleet._fleet import Fleet
from ..fleet._people_book import read_people_message
from ..report._recorder import Recorder

_STOPPED = 1.0  # s in all, for which the lists must have stopped the robots to deserve a note


class RecordedPeople:
    """Hands lists to the fleet, and those that it takes to the recorders."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._fresh: list[tuple[float, Any]] = []
        self._ever_usable = False
        self._trouble: str | None = None
        self._troubled_ticks = 0

    def put(self, message: Any, time: float) -> None:
        """Take a decoded PoseArray, received at the fleet's time (s)."""
        sample, before = read_people_message(message), self._fleet.people.taken
        self._fleet.put_people(time, sample)
        if self._fleet.people.taken > before:
            self._ever_usable = True
            self._fresh.append((self._fleet.people.taken, sample.points))

    def follow(self, trouble: str | None, skipped: float, recorders: Collection[Recorder]) -> None:
        """Take note of a tick, whose time is `skipped` (s) behind the bag's."""
        for time, points in self._fresh:
            for recorder in recorders:
                recorder.note_people(time + skipped, points)
        self._fresh.clear()
        if trouble:
            self._trouble = trouble
            self._troubled_ticks += 1

    def problems(self) -> list[str]:
        """Say so if no list was usable."""
        if self._trouble and not self._ever_usable:
            return [f"there never was a usable list of people: {printable(self._trouble, 1000)}"]
        return []

    def notes(self) -> list[str]:
        """Say for how long the robots lacked a list, if that was long."""
        seconds = self._troubled_ticks / self._fleet.config.rate
        if self._ever_usable and seconds >= _STOPPED:
            return [f"for {seconds:.1f} s there was no usable list of people, so gaps to them are not known"]
        return []
