"""Gathering ticks into stretches with their gaps, so that a run of any length takes little memory."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from .._kernel import Flags, Floats, Ints
from ..config._load import load_config
from ..config._model import FleetConfig, fleet_bodies, space
from ..geometry._boxes import Boxes, loose_boxes
from ..geometry._nearest import nearest_bodies
from ..geometry._shapes import Shape
from ..safety._alerts import Alert
from ._people import ListedPeople
from ._tracks import BRIDGED, STEP, Tracks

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
    alerts: Sequence[Sequence[Alert]] = ()
    """Those of each tick."""
    people: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    """The time, x and y of each person in each list. An empty list has one row, with NaN for the place."""
    shapes: Sequence[Shape] = ()
    """Those of the robots, which are the same throughout."""


class Sink(Protocol):
    """Something that a run is written to."""

    def add(self, stretch: Stretch) -> None:
        """Take the next ticks."""


class Recorder:
    """Holds ticks back until the poses that follow them are known, and then hands them to its sinks."""

    def __init__(self, config: FleetConfig, sinks: Sequence[Sink]) -> None:
        self._sinks, self._period, self._tracks = sinks, 1.0 / config.rate, Tracks(config)
        self.config = config
        """The fleet, with the shapes that the next ticks are judged by."""
        self._configs: list[FleetConfig] = []  # of each tick
        self.walls: Boxes | None = config.walls
        self._offsets = np.linspace(0.0, self._period, math.ceil(self._period / STEP - 1e-9), endpoint=False)
        self._size = math.ceil(_STRETCH / (len(self._offsets) * len(config.robots)))
        self._held = math.ceil(BRIDGED * config.rate) + 2
        self._ticks: list[tuple[float, Floats, Floats, Flags, Ints, Ints]] = []
        self._alerts: list[Sequence[Alert]] = []
        self._people = ListedPeople(config) if config.people_topic else None

    def note_poses(self, times: Floats, poses: Floats) -> None:
        """Note each robot's newest pose, and its time (s)."""
        self._tracks.add(times, poses)

    def note_path(self, time: float, start: Floats, path: Sequence[Floats]) -> None:
        """Note the poses at a tick, and those that follow it at even steps up to the next."""
        for step, poses in enumerate([start, *path]):
            self._tracks.add(np.full(len(poses), time + self._period * step / len(path)), poses)

    def note_people(self, time: float, points: Floats) -> None:
        """Note a list of (K, 2) points that were true at a time (s)."""
        if self._people:
            self._people.add(time, points)

    def note_tick(
        self,
        time: float,
        nominal: Floats,
        commands: Floats,
        sent: Flags,
        reasons: Ints,
        blockers: Ints,
        alerts: Sequence[Alert] = (),
    ) -> None:
        """Note what the planners asked for at a time (s), and what the filter made of it."""
        self._ticks.append((time, nominal, commands, sent, reasons, blockers))
        self._alerts.append(alerts)
        self._configs.append(self.config)
        if len(self._ticks) >= self._size + self._held:
            self._flush(self._size)

    def close(self) -> None:
        """Hand over the last ticks."""
        while self._ticks:
            self._flush(self._size)

    def _flush(self, most: int) -> None:
        """Hand over some ticks, but none beyond a change of shape."""
        config = self._configs[0]
        count = sum(1 for _ in itertools.takewhile(lambda other: other is config, self._configs[:most]))
        bodies = fleet_bodies(config, padded=False)
        del self._configs[:count]
        times, nominal, commands, sent, reasons, blockers = map(np.array, zip(*self._ticks[:count], strict=True))
        alerts = self._alerts[:count]
        del self._ticks[:count]
        del self._alerts[:count]
        moments = times[:, None] + self._offsets
        paths = self._tracks.at(moments.ravel())
        paths = paths.reshape(len(times), len(self._offsets), *paths.shape[1:])
        gaps, nearest = nearest_bodies(bodies, paths, self.walls, len(bodies))
        people = self._people.measure(bodies, moments, paths, gaps, nearest) if self._people else np.zeros((0, 3))
        # A robot's first pose may fall between two ticks.
        poses = paths[
            np.arange(len(times))[:, None], np.isfinite(paths[..., 0]).argmax(axis=1), np.arange(gaps.shape[1])
        ]
        shapes = [robot.shape for robot in config.robots]
        for sink in self._sinks:
            sink.add(
                Stretch(times, nominal, commands, sent, reasons, blockers, poses, gaps, nearest, alerts, people, shapes)
            )


def rehearse_reports(dimension: int) -> None:
    """Call the kernels that a recorder needs."""
    robot = {"model": "holonomic", "semi_axes": [1.0] * dimension, "latency": 0.0}
    limits = dict.fromkeys(("max_speed", "max_turn_rate", "max_accel", "max_turn_accel"), 1.0)
    config = load_config({"dimension": dimension, "robots": ["a"], "a": robot | limits})
    walls = loose_boxes(np.zeros((0, 6))) if dimension == 2 else None
    nearest_bodies(fleet_bodies(config, padded=False), np.array([[[space(config).identity]]]), walls, 1)
