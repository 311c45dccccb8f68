"""Gathering ticks into stretches with their gaps, so that a run of any length takes little memory."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .._kernel import Flags, Floats, Ints
from ..config._model import FleetConfig, body_poses
from ..geometry._nearest import nearest_bodies
from ..geometry._shapes import make_bodies
from ._tracks import BRIDGED, Tracks

_STEP = 0.005  # s at most between two measurements of the gaps
_STRETCH = 20_000  # measurements of one robot


@dataclass(frozen=True)
class Stretch:
    """T consecutive ticks. Each array but `times` (s) is indexed by tick and then by robot."""

    times: Floats
    nominal: Floats
    commands: Floats
    sent: Flags
    reasons: Ints
    blockers: Ints
    poses: Floats
    gaps: Floats
    """The least distance (m) to any body from this tick to the next; infinite if there is none."""
    nearest: Ints


class Sink(Protocol):
    """Something that a run is written to."""

    def add(self, stretch: Stretch) -> None:
        """Take the next ticks."""


class Recorder:
    """Holds ticks back until the poses that follow them are known, and then hands them to its sinks."""

    def __init__(self, config: FleetConfig, sinks: Sequence[Sink]) -> None:
        self._sinks, self._period, self._tracks = sinks, 1.0 / config.rate, Tracks(config)
        poses = body_poses(config, np.zeros((len(config.robots), 3)))
        self._bodies = make_bodies([body.shape for body in config.bodies], poses)
        self._offsets = np.linspace(0.0, self._period, math.ceil(self._period / _STEP - 1e-9), endpoint=False)
        self._size = math.ceil(_STRETCH / (len(self._offsets) * len(config.robots)))
        self._held = math.ceil(BRIDGED * config.rate) + 2
        self._ticks: list[tuple[float, Floats, Floats, Flags, Ints, Ints]] = []

    def note_poses(self, times: Floats, poses: Floats) -> None:
        """Note each robot's newest pose, and its time (s)."""
        self._tracks.add(times, poses)

    def note_path(self, time: float, start: Floats, path: Sequence[Floats]) -> None:
        """Note the poses at a tick, and those that follow it at even steps up to the next."""
        for step, poses in enumerate([start, *path]):
            self._tracks.add(np.full(len(poses), time + self._period * step / len(path)), poses)

    def note_tick(
        self, time: float, nominal: Floats, commands: Floats, sent: Flags, reasons: Ints, blockers: Ints
    ) -> None:
        """Note what the planners asked for at a time (s), and what the filter made of it."""
        self._ticks.append((time, nominal, commands, sent, reasons, blockers))
        if len(self._ticks) >= self._size + self._held:
            self._flush(self._size)

    def close(self) -> None:
        """Hand over the last ticks."""
        while self._ticks:
            self._flush(self._size)

    def _flush(self, count: int) -> None:
        times, nominal, commands, sent, reasons, blockers = map(np.array, zip(*self._ticks[:count], strict=True))
        del self._ticks[:count]
        guesses = self._tracks.at((times[:, None] + self._offsets).ravel())
        paths, coasting = guesses.reshape(2, len(times), len(self._offsets), *guesses.shape[2:])
        gaps, nearest = nearest_bodies(self._bodies, paths)
        if not np.array_equal(paths, coasting, equal_nan=True):
            # Otherwise a convoy would crash at the end of every bag in which the leader's poses end first.
            other_gaps, others = nearest_bodies(self._bodies, coasting)
            gaps, nearest = np.maximum(gaps, other_gaps), np.where(other_gaps > gaps, others, nearest)
        # A robot's first pose may fall between two ticks.
        poses = np.where(np.isnan(paths[:, 0]), paths[:, -1], paths[:, 0])
        for sink in self._sinks:
            sink.add(Stretch(times, nominal, commands, sent, reasons, blockers, poses, gaps, nearest))
