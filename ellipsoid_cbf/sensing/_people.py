"""People as a tracker lists them: places with no names, some of which drop out for a while.

Nothing here knows of robots. Places and velocities are complex numbers, in the world frame.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._kernel import Floats, Ints
from ..config._block import COORDINATE
from ..config._model import FleetConfig

MAX_PEOPLE = 500  # in one list
MAX_MISSING = 1000  # who have dropped out, and are still allowed for
_SMOOTHING = 0.3  # s over which a velocity is estimated. More is calmer under noise, and later at a turn.
_SWEEP_AGE = 0.2  # s for which someone may have walked on since a sensor saw them
_LIST_PERIOD = 0.1  # s for which they may have gone any other way than expected
_ROUNDING = 1e-6  # s

Places: TypeAlias = NDArray[np.complex128]


class Tracks(NamedTuple):
    """For each person: a number that lasts, where and when (s) they were last listed, and their velocity then."""

    numbers: Ints
    places: Places
    times: Floats
    velocities: Places


class People:
    """Those of the newest list, and those who have lately dropped out. All times are seconds on one clock."""

    def __init__(self, config: FleetConfig) -> None:
        self._config = config
        self.expected = bool(config.people_topic)
        """Whether the robots rely on lists: there is a topic, or one has been given."""
        self._subject = f"the list of people on {config.people_topic}" if config.people_topic else "the list of people"
        self._count = 0
        self.clear()

    def clear(self) -> None:
        """Forget everyone, and wait for a list."""
        self.tracks = Tracks(np.zeros(0, np.int64), np.zeros(0, complex), np.zeros(0), np.zeros(0, complex))
        self.taken = -math.inf
        """When the newest usable list was true."""
        self._refusal = ""

    def put(self, points: Floats, taken: float) -> None:
        """Take a list of (K, 2) points that were true at a time. One that has been overtaken says nothing new."""
        if trouble := _trouble_of(points):
            self.refuse(trouble)
        elif taken >= self.taken:
            self._follow(np.unique(points[:, 0] + 1.0j * points[:, 1]), taken)

    def refuse(self, trouble: str) -> None:
        """Take note that the newest list is unusable, and why."""
        self.expected = True
        self._refusal = f"{self._subject} {trouble}"

    @property
    def heard(self) -> bool:
        """Whether any list has come, usable or not."""
        return bool(self._refusal) or self.taken > -math.inf

    def trouble(self, now: float) -> str | None:
        """Say why the robots may not drive, if so."""
        config = self._config
        if not self.expected:
            return None
        if not self.heard:
            return f"{self._subject} has yet to arrive"
        if self._refusal:
            return self._refusal
        if now - self.taken > config.people_delay + config.people_timeout + _ROUNDING:
            return f"{self._subject} is older than people_timeout ({config.people_timeout:g} s)"
        return None

    def speeds(self) -> Floats:
        """Return each person's top speed (m/s): as stated, or as measured if that is more."""
        return np.maximum(np.abs(self.tracks.velocities), self._config.people_max_speed)

    def strays(self, now: float) -> Floats:
        """Return how far (m) each person can have gone from where they were listed."""
        return self.speeds() * np.maximum(now - self.tracks.times, 0.0)

    def discs(self, now: float) -> Floats:
        """Return the x, y and radius (m) of the disc that each person is in. Without a usable list there are none."""
        places = self.tracks.places
        if not len(places) or self.trouble(now):
            return np.zeros((0, 3))
        return np.column_stack([places.real, places.imag, self._config.people_radius + self.strays(now)])

    def likely_discs(self, now: float) -> Floats:
        """Return the same for where a sensor is likely to have just seen each.

        These stay small for someone who has dropped out, since walls within them are not remembered either.
        """
        tracks = self.tracks
        if not len(tracks.places) or self.trouble(now):
            return np.zeros((0, 3))
        places = tracks.places + tracks.velocities * (now - tracks.times)
        slack = np.abs(tracks.velocities) * _SWEEP_AGE + self._config.people_max_speed * _LIST_PERIOD
        return np.column_stack([places.real, places.imag, self._config.people_radius + slack])

    def _follow(self, places: Places, taken: float) -> None:
        """Make a list the newest. Whoever is not found in it stays, for `people_memory`."""
        old = self.tracks
        earlier, later = self._matches(places, taken)
        missing = taken - old.times <= self._config.people_memory + _ROUNDING
        missing[earlier] = False
        if np.count_nonzero(missing) > MAX_MISSING:
            self.refuse(f"jumps about: more than the limit of {MAX_MISSING:,} people have just dropped out of it")
            return

        numbers = self._count + np.arange(len(places))
        numbers[later] = old.numbers[earlier]
        waits = taken - old.times[earlier]
        surprises = places[later] - (old.places[earlier] + old.velocities[earlier] * waits)
        velocities = np.zeros(len(places), complex)
        velocities[later] = old.velocities[earlier] + surprises / (waits + _SMOOTHING)
        self.tracks = Tracks(
            np.concatenate([numbers, old.numbers[missing]]),
            np.concatenate([places, old.places[missing]]),
            np.concatenate([np.full(len(places), taken), old.times[missing]]),
            np.concatenate([velocities, old.velocities[missing]]),
        )
        self._count += len(places)
        self.taken = taken
        self._refusal = ""
        self.expected = True

    def _matches(self, places: Places, taken: float) -> tuple[Ints, Ints]:
        """Pair tracks with the places of a list. A doubt leaves both unpaired, and so both are allowed for.

        The two must be each other's nearest, going by where the person was heading, and within their reach.
        """
        old = self.tracks
        if not (len(old.places) and len(places)):
            return np.zeros(0, np.int64), np.zeros(0, np.int64)
        waits = taken - old.times
        distances = np.abs((old.places + old.velocities * waits)[:, None] - places)
        nearest = distances.argmin(axis=1)
        is_mutual = distances.argmin(axis=0)[nearest] == np.arange(len(nearest))
        in_reach = np.abs(places[nearest] - old.places) <= self.strays(taken) + self._config.people_radius
        earlier = np.flatnonzero(is_mutual & in_reach)
        return earlier, nearest[earlier]


def size_trouble(count: int) -> str | None:
    """Say that a list is too long, if it is."""
    return f"has {count:,} entries, but the limit is {MAX_PEOPLE}" if count > MAX_PEOPLE else None


def _trouble_of(points: Floats) -> str | None:
    if trouble := size_trouble(len(points)):
        return trouble
    if not (np.abs(points) <= COORDINATE.high).all():
        return "holds a position that is not finite, or absurdly large"
    return None
