"""Runs of ticks in which the filter kept raising one alert."""

from collections import Counter
from dataclasses import dataclass

from ..config._model import FleetConfig
from ..fleet._alerting import Subject, subject_of
from ..safety._alerts import BASE, CONTACT, Alert
from ._events import MAX_EVENTS, PAUSE, Event
from ._recorder import Stretch


@dataclass
class Episode:
    """One alert from its start to its end, and what it said."""

    event: Event
    text: str


class Episodes:
    """The first episodes of each kind, and how many there were in all."""

    def __init__(self, config: FleetConfig) -> None:
        self._robots = {robot.name: index for index, robot in enumerate(config.robots)}
        self._period = 1.0 / config.rate
        self._open: dict[Subject, Episode] = {}
        self.kept: list[Episode] = []
        self.counts: Counter[str] = Counter()

    def add(self, stretch: Stretch) -> None:
        """Take the next ticks."""
        for tick, alerts in enumerate(stretch.alerts):
            for alert in alerts:
                robot = self._robots[alert.body]
                told_by_the_other = alert.kind == CONTACT and self._robots.get(alert.other or "", robot) < robot
                if not told_by_the_other:
                    self._note(alert, float(stretch.times[tick]), float(stretch.gaps[tick, robot]))

    def _note(self, alert: Alert, time: float, gap: float) -> None:
        subject = subject_of(alert)
        episode = self._open.get(subject)
        if episode is None or time > episode.event.end + PAUSE:
            episode = Episode(Event(alert.kind, alert.body, alert.other, time, time), alert.text)
            self._open[subject] = episode
            self.counts[alert.kind] += 1
            if self.counts[alert.kind] <= MAX_EVENTS:
                self.kept.append(episode)
        event = episode.event
        # What is known of a base grows, and a contact is told at its deepest.
        if alert.kind == BASE or (alert.kind == CONTACT and gap < event.min_gap):
            episode.text = alert.text
        event.ticks += 1
        event.end = time + self._period
        event.min_gap = min(event.min_gap, gap)
