"""Alerts come at every tick while they hold. The log gets each once, and /diagnostics misses none."""

import time
from collections import defaultdict
from collections.abc import Iterable

from ..fleet._alerting import Subject, subject_of
from ..safety._alerts import CONTACT, Alert
from ._node import FleetNode

_QUIET = 10.0  # s for which an alert must have been gone, to be logged anew


class AlertLog:
    """Logs alerts as they begin, and keeps them until their robot is next reported on."""

    def __init__(self, node: FleetNode) -> None:
        self._logger = node.get_logger()
        self._last_seen: dict[Subject, float] = {}
        self._unreported: dict[str, dict[Subject, Alert]] = defaultdict(dict)  # by robot

    def note(self, alerts: Iterable[Alert]) -> None:
        """Take a tick's alerts."""
        now = time.monotonic()
        for alert in alerts:
            subject = subject_of(alert)
            if subject not in self._last_seen or now - self._last_seen[subject] > _QUIET:
                self._log(alert)
            self._last_seen[subject] = now
            self._unreported[alert.body][subject] = alert

    def take(self, robot: str) -> list[Alert]:
        """Return a robot's alerts since its last report, each as it was last worded."""
        return list(self._unreported.pop(robot, {}).values())

    def forget(self, robot: str) -> None:
        """Drop all that concerns a robot that has left the fleet."""
        self._unreported.pop(robot, None)
        self._last_seen = {what: when for what, when in self._last_seen.items() if robot not in (what.body, what.other)}

    def _log(self, alert: Alert) -> None:
        # rclpy allows one severity for each line that logs.
        if alert.kind == CONTACT:
            self._logger.error(f"{alert.kind} alert: {alert.text}")
        else:
            self._logger.warning(f"{alert.kind} alert: {alert.text}")
