"""How far each base's clock is behind the filter's. A drive times out on a command's stamp, by its own clock."""

import math

import numpy as np

from .._kernel import Floats
from ..config._model import FleetConfig
from ..config._regrouping import Regrouping
from ._poses import PoseBook

ANOTHER_CLOCK = 600.0  # s; a stamp that is further off is simulated time, or time since a boot
_MOST_SKEW = 5.0  # s that are allowed for, as much as the longest watchdog_timeout
_WINDOW = 1.0  # s; the least lag of one or two of these is the skew, and the rest is delay on the way


class BaseClocks:
    """Follows the bases that are sent stamped commands, and whose watchdogs are counted on."""

    def __init__(self, config: FleetConfig) -> None:
        self._config = config
        self._lags = {
            index: [math.inf, math.inf]  # s, the least in the last window and in this one
            for index, robot in enumerate(config.robots)
            if robot.watchdog_timeout and robot.enable_stamped_cmd_vel_out and robot.cmd_vel_out_topic
        }
        self._window_starts = dict.fromkeys(self._lags, -math.inf)

    def take_over(self, old: "BaseClocks", rows: Regrouping) -> None:
        """Keep what has been seen of the clocks of the robots that stay."""
        self._lags |= rows.keep(old._lags)
        self._window_starts |= rows.keep(old._window_starts)

    def follow(self, book: PoseBook, clock_offset: float) -> None:
        """Compare the stamps of the newest odometry with the clock of the commands' stamps, which is some way ahead."""
        for robot, lags in self._lags.items():
            received, stamp = book.timing(robot)
            if not stamp:
                continue
            if not 0.0 <= received - self._window_starts[robot] < _WINDOW:
                self._window_starts[robot] = received
                lags[:] = lags[1], math.inf
            lags[1] = min(lags[1], received + clock_offset - stamp)

    def overruns(self, late_tick: float) -> float | Floats:
        """Return by how much (s) each base may outlast a period on one command, given how late a tick may be."""
        if not self._lags:
            return late_tick
        config = self._config
        overruns = np.full(len(config.robots), late_tick)
        for robot, lags in self._lags.items():
            seen = min(*lags, _MOST_SKEW) if min(lags) < ANOTHER_CLOCK else 0.0
            timeout = config.robots[robot].watchdog_timeout + max(seen, config.clock_skew)
            overruns[robot] = max(timeout - 1.0 / config.rate, late_tick)
        return overruns

    def troubles(self) -> list[tuple[int, str]]:
        """List the robots whose clocks are too far behind to allow for, and what would help."""
        found = []
        for index, lags in self._lags.items():
            if _MOST_SKEW < min(lags) < math.inf:
                text = (
                    f"{self._config.robots[index].odom_topic} is stamped {min(lags):.2g} s behind the filter's clock, "
                    "so a drive that times out on stamps will not keep its watchdog_timeout. Synchronise the clocks"
                )
                found.append((index, text))
        return found
