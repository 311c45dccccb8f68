"""What a base makes of a command before it follows it: it may ignore a crawl, and its wheels have a top speed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._kernel import Floats
from ._parts import explains_better, minimise
from ._trace import lengths, to_wheels

_WIDEST_DEAD_BAND = 0.4  # of the greatest command
_TRIALS = 30  # thresholds
_LEVERS = (0.15, 0.3, 0.5, 0.7, 1.0)  # of the body's radius, to start from
_TOP_SPEEDS = (0.5, 0.6, 0.7, 0.8, 0.9, 0.96)  # of the fastest that a wheel was told to go, likewise


@dataclass(frozen=True)
class Shaping:
    """Commands are rows whose first `linear` columns are the linear ones."""

    linear: int
    min_speed: float = 0.0
    min_turn_rate: float = 0.0
    wheel_speed: float = math.inf
    lever: float = 0.0
    keeps_arc: bool = False
    """It slows both wheels where one would be too fast."""

    def applied(self, commands: Floats) -> Floats:
        """Return the velocities that the base aims for."""
        linear, angular = commands[:, : self.linear], commands[:, self.linear :]
        aims = np.hstack([_beyond(linear, self.min_speed), _beyond(angular, self.min_turn_rate)])
        if self.wheel_speed == math.inf:
            return aims
        wheels = aims @ to_wheels(self.lever)
        sizes = np.abs(wheels).max(axis=1, keepdims=True) if self.keeps_arc else np.abs(wheels)
        return np.asarray(wheels / np.maximum(sizes / self.wheel_speed, 1.0) @ np.linalg.inv(to_wheels(self.lever)))


Errors = Callable[[Shaping], Floats]


def with_dead_bands(shaping: Shaping, commands: Floats, errors: Errors) -> Shaping:
    """Add the thresholds below which commands were ignored. Each is put at the least command that was obeyed."""
    for key, group in (("min_speed", commands[:, : shaping.linear]), ("min_turn_rate", commands[:, shaping.linear :])):
        sizes = lengths(group)
        crawls = sizes[(sizes > 0.0) & (sizes < _WIDEST_DEAD_BAND * sizes.max())]
        if not len(crawls):
            continue
        ignored = np.unique(np.quantile(crawls, np.linspace(0.0, 1.0, _TRIALS), method="lower"))
        # Twice what was ignored is a bound on how needlessly high a threshold can be.
        obeyed = [min(size, 2.0 * low) for low, size in zip(ignored, [*ignored[1:], math.inf], strict=True)]
        best = _best([replace(shaping, **{key: float(size)}) for size in obeyed], errors)  # type: ignore[arg-type]
        if explains_better(errors(best), errors(shaping), further=3):
            shaping = best
    return shaping


def with_wheel_speed(shaping: Shaping, commands: Floats, radius: float, errors: Errors) -> Shaping:
    """Add the top speed of two wheels that best explains the errors, however little that may be."""
    starts = []
    for lever in radius * np.array(_LEVERS):
        fastest = np.abs(commands @ to_wheels(lever)).max()
        starts += [
            replace(shaping, lever=lever, wheel_speed=share * fastest, keeps_arc=keeps_arc)
            for share in _TOP_SPEEDS
            for keeps_arc in (False, True)
        ]
    return refined(_best(starts, errors), errors)


def refined(shaping: Shaping, errors: Errors) -> Shaping:
    """Return the lever and the wheels' top speed by least squares."""

    def with_values(values: Floats) -> Shaping:
        return replace(shaping, lever=float(values[0]), wheel_speed=float(values[1]))

    start = np.array([shaping.lever, shaping.wheel_speed])
    ranges = np.array([[0.02, 3.0], [0.01, 100.0]])
    return with_values(minimise(lambda values: errors(with_values(values)), start, ranges))


def _best(shapings: list[Shaping], errors: Errors) -> Shaping:
    return min(shapings, key=lambda shaping: float(np.square(errors(shaping)).sum()))


def _beyond(rows: Floats, least: float) -> Floats:
    return np.asarray(rows * (lengths(rows) >= least)[:, None]) if least else rows
