"""What its lapses show of a base: how much later and weaker it is than its settings say.

The commands before a lapse are played again, through the filter's own bounds, for a range of weaker bases. For each
of those, a reading is as late as the time since its bound last held that speed. Of all the pairs of weakness and
lateness that cover every reading so far, the one with about the shortest way to rest is taken.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from .._kernel import Floats, Ints, kernel
from .._records import Records
from ..config._model import FleetConfig
from ..motion._bounds import Bounds, bounds_at_rest, follow_command, set_now
from ..motion._boxes import box_of
from ..motion._drives import MOST_LATER, Drive, make_drives, set_response
from ..motion._twists import LINEAR, VX, has_axis
from ._conduct import GAIN

_WEAKNESSES = 1.12 ** np.arange(19)  # up to 7.7 times
_MOST_READINGS = 20  # of one axis in one lapse, which is plenty and bounds the time that this takes
# Of the time that it takes to brake. A half would give the shortest way from the fastest speed that was seen. Less
# blames weakness where lateness would do as well, which is the safe guess for higher speeds.
_WEIGHT_OF_WEAKNESS = 1.0 / 3.0
_NOISE = 0.25  # tolerances


class Lapse(NamedTuple):
    """Rows of the history of one robot. Readings count from row `start` on. `tolerances` has a number for each axis."""

    commands: Floats
    readings: Floats
    start: int
    tolerances: Floats


class Shortfall(NamedTuple):
    """By how long (s) a base is later than its settings say, and how many times weaker."""

    later: float
    weaker: float


class _Finding(NamedTuple):
    """The lateness (s) for each weakness, and the declared time (s) to brake from the fastest reading."""

    lateness: Floats
    braking_time: float
    is_linear: bool


class Hindsight:
    """All that one base's lapses have shown."""

    def __init__(self, config: FleetConfig, robot: int) -> None:
        settings = config.robots[robot]
        self._dimension = config.dimension
        self._drives = make_drives(dataclasses.replace(config, robots=(settings,)))[[0] * len(_WEAKNESSES)]
        for drive, weakness in zip(self._drives, _WEAKNESSES.tolist(), strict=True):
            set_response(drive, settings, 0.0, weakness)
        self.declared = self._drives[0]
        self.in_driving = False
        self.in_turning = False
        self._lateness = np.zeros(len(_WEAKNESSES))
        self._braking_time = 0.0

    def learn(self, lapse: Lapse) -> bool:
        """Take in a lapse. Tell whether a late or weak base explains it; otherwise nothing is learnt."""
        lapse = _from_first_reading(lapse)
        lows, highs = self._bounds_during(lapse)
        findings = []
        for axis in range(lapse.readings.shape[1]):
            for speeds, bounds in ((lapse.readings, highs), (-lapse.readings, -lows)):
                finding = self._along(lapse, axis, speeds[:, axis], bounds[:, :, axis])
                if finding is not None:
                    findings.append(finding)
        if not findings or max(finding.lateness.min() for finding in findings) > MOST_LATER:
            return False
        for finding in findings:
            self._lateness = np.maximum(self._lateness, finding.lateness)
            self._braking_time = max(self._braking_time, finding.braking_time)
            self.in_driving |= finding.is_linear
            self.in_turning |= not finding.is_linear
        return True

    def shortfall(self) -> Shortfall:
        """Return the best account of all lapses so far."""
        times = self._lateness + _WEIGHT_OF_WEAKNESS * self._braking_time * _WEAKNESSES
        best = int(np.where(self._lateness <= MOST_LATER, times, math.inf).argmin())
        return Shortfall(float(self._lateness[best]), float(_WEAKNESSES[best]))

    def _bounds_during(self, lapse: Lapse) -> tuple[Floats, Floats]:
        """Return the lowest and the highest velocities, by row, weakness and axis."""
        rows, axes = lapse.commands.shape
        lows = np.empty((rows, len(_WEAKNESSES), axes))
        highs = np.empty_like(lows)
        bounds = bounds_at_rest(self._drives, 1, self._dimension)
        _play(self._drives, bounds, lapse.readings, lapse.commands, lows, highs)
        return lows, highs

    def _along(self, lapse: Lapse, axis: int, speeds: Floats, bounds: Floats) -> _Finding | None:
        """Return what the speeds along one direction of one axis show, given their bounds by row and weakness."""
        tolerance = lapse.tolerances[axis]
        speeds = np.where(np.isnan(lapse.readings[:, VX]), math.nan, speeds)
        levels = (speeds - tolerance) / GAIN  # the least that a bound must be to allow each
        too_fast = np.flatnonzero(levels > np.maximum(bounds[:, 0], 0.0))
        rows = [row for row in _spread(too_fast[too_fast >= lapse.start]) if _lingers(speeds, levels, bounds, row)]
        if not rows:
            return None

        is_linear = has_axis(LINEAR, axis)
        ramp = self.declared.linear if is_linear else self.declared.turning
        lateness = np.zeros(len(_WEAKNESSES))
        for row in rows:
            # A bound that is on its way down gets from a speed to its level well within this time.
            descent = 2.0 * (speeds[row] - levels[row]) * _WEAKNESSES / ramp.decel + 0.5 * ramp.lag
            descent_rows = np.ceil(descent / self.declared.period)
            held = _last_held(bounds[: row + 1], speeds[row], levels[row], descent_rows, _NOISE * tolerance)
            lateness = np.maximum(lateness, (row - held) * self.declared.period)
        return _Finding(lateness, float(speeds[rows].max() / ramp.decel), is_linear)


def _from_first_reading(lapse: Lapse) -> Lapse:
    first = int(np.isnan(lapse.readings[:, VX]).argmin())
    return Lapse(lapse.commands[first:], lapse.readings[first:], lapse.start - first, lapse.tolerances)


def _spread(rows: Ints) -> list[int]:
    """Return some of the rows, evenly spread."""
    return [int(row) for row in rows[:: 1 + len(rows) // _MOST_READINGS]]


def _lingers(speeds: Floats, levels: Floats, bounds: Floats, row: int) -> bool:
    """Tell whether a reading is of a speed that the base was once told, and has not been below since.

    That leaves out a false reading, and a base that something else has set in motion.
    """
    allowed = np.flatnonzero(bounds[:row, 0] >= levels[row])
    if not len(allowed):
        return False
    earlier = np.flatnonzero(~np.isnan(speeds[:row]))
    since = min(allowed[-1], earlier[-1])
    return not (speeds[since:row] < levels[row]).any()


def _last_held(bounds: Floats, speed: float, level: float, descent_rows: Floats, noise: float) -> Ints:
    """Return for each weakness the last row at which its bound held a speed.

    Noise may put a speed above all that the base was lately told. Then the top of the bound's last descent counts.
    """
    rows = np.arange(len(bounds))[:, None]
    at_level = np.where(bounds >= level, rows, 0).max(axis=0)
    descending = (rows >= at_level - descent_rows) & (rows <= at_level)
    top = np.where(descending, bounds, 0.0).max(axis=0)
    held = bounds >= np.clip(top - noise, level, speed)
    return np.asarray(np.where(held, rows, 0).max(axis=0))


@kernel
def _play(
    drives: Records[Drive], bounds: Bounds, readings: Floats, commands: Floats, lows: Floats, highs: Floats
) -> None:
    """Fill in the bounds of bases that start at the first reading, and are sent the commands of the later rows."""
    for base in range(len(drives)):
        drive = drives[base]
        velocity = bounds.velocities[base]
        set_now(velocity, box_of(drive, readings, 0))
        for row in range(len(commands)):
            if row > 0:
                follow_command(drive, bounds, base, box_of(drive, commands, row), row)
            for axis in range(commands.shape[1]):
                lows[row, base, axis] = velocity.now.low[axis]
                highs[row, base, axis] = velocity.now.high[axis]
