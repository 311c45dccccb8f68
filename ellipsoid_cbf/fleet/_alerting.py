"""Alerts beyond one tick: which are the same, and the contacts that stay on the record."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ..safety._alerts import CONTACT, Alert

# The kinds that need messages, beside the library's own.
COMMAND = "command"
CLOCK = "clock"

_FIGURE = re.compile(r"-?\d[\d.]*(e[-+]\d+)?")


class Subject(NamedTuple):
    """What stays the same while an alert lasts."""

    kind: str
    body: str
    other: str | None
    wording: str


def subject_of(alert: Alert) -> Subject:
    """Return an alert without its figures, which may change from tick to tick."""
    wording = "" if alert.kind == CONTACT else _FIGURE.sub("", alert.text)
    return Subject(alert.kind, alert.body, alert.other, wording)


class ContactRecord:
    """Every pair that has touched since an operator last cleared the record."""

    def __init__(self) -> None:
        self._pairs: set[tuple[str, str | None]] = set()
        self.alerts: tuple[Alert, ...] = ()

    def note(self, alerts: Iterable[Alert]) -> None:
        """Take a tick's alerts."""
        for alert in alerts:
            if alert.kind == CONTACT and (alert.body, alert.other) not in self._pairs:
                self._pairs.add((alert.body, alert.other))
                text = f"{alert.body} has touched {alert.other}. Inspect it, then call the clear_contacts service"
                self.alerts += (Alert(CONTACT, alert.body, text, alert.other),)

    def forget(self, name: str) -> None:
        """Drop the entries of a robot that has left the fleet. Those of the bodies that it touched stay."""
        self._pairs = {pair for pair in self._pairs if pair[0] != name}
        self.alerts = tuple(alert for alert in self.alerts if alert.body != name)

    def clear(self) -> None:
        """Forget them. Bodies that still touch are back on the record at the next tick."""
        self._pairs.clear()
        self.alerts = ()
