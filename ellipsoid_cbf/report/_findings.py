"""The answer to a run: how close they got, and when, against what and by how much the filter stepped in."""

import dataclasses
import math
from typing import Any

import numpy as np

from .._commands import Reason
from ..config._model import FleetConfig, body_names
from ..safety._alerts import CONTACT
from ._episodes import Episodes
from ._events import MAX_EVENTS, Event, Events, changes
from ._recorder import Stretch

FORMAT_VERSION = 1
_SILENCE = 1.0  # s in all, for which a robot must go unseen or be held to deserve a note
_BLIND, _BLIND_SHARE = 2.0, 0.1  # s, and part of the run, beyond both of which an unseen robot spoils the verdict


class Findings:
    """A sink that keeps totals and events."""

    def __init__(self, config: FleetConfig) -> None:
        count = len(config.robots)
        self._config, self._events = config, Events(config)
        self._episodes = Episodes(config)
        self.placed = np.zeros(count, np.bool_)
        """Which robots have had a pose."""
        self._ticks = self._interventions = self._held = self._watched = 0
        self._own_interventions, self._blind = np.zeros(count, np.int64), np.zeros(count, np.int64)
        self._gaps, self._speeds, self._turns = np.full(count, math.inf), np.zeros(count), np.zeros(count)
        self._closest: dict[str, Any] | None = None
        self._span = (math.inf, -math.inf)

    def add(self, stretch: Stretch) -> None:
        """Take the next ticks."""
        reasons, there = stretch.reasons, np.isfinite(stretch.poses[:, :, 0])
        avoiding = (reasons == Reason.AVOIDING) | (reasons == Reason.BRAKING)
        # At the tick before its first pose a robot is already on the page, and has lost nothing.
        placed = self.placed | np.logical_or.accumulate(there)
        known = np.vstack([self.placed, placed[:-1]])
        lost = known & ((reasons == Reason.STALE_POSE) | (reasons == Reason.INVALID_STATE))
        held = (reasons == Reason.HELD) & stretch.nominal.any(axis=2)
        self._events.add("contact", stretch, stretch.gaps <= 0.0, stretch.nearest)
        self._events.add("intervention", stretch, avoiding, stretch.blockers)
        self._events.add("no_pose", stretch, lost)
        self._events.add("held", stretch, held, stretch.blockers)
        self._events.add("no_scan", stretch, (reasons == Reason.STALE_SCAN) & stretch.nominal.any(axis=2))
        self._events.add("invalid_command", stretch, reasons == Reason.INVALID_COMMAND)
        self._events.add("solver_failed", stretch, reasons == Reason.SOLVER_FAILED, stretch.blockers)
        self._episodes.add(stretch)
        tick, robot = np.unravel_index(stretch.gaps.argmin(), stretch.gaps.shape)
        if stretch.gaps[tick, robot] < self._gaps.min():
            names = [body_names(self._config)[body] for body in sorted((int(robot), stretch.nearest[tick, robot]))]
            self._closest = {"bodies": names, "time": rounded(stretch.times[tick])}
        speeds, turns = changes(stretch)
        self._speeds = np.maximum(self._speeds, (speeds * avoiding).max(axis=0))
        self._turns = np.maximum(self._turns, (turns * avoiding).max(axis=0))
        self._gaps = np.minimum(self._gaps, stretch.gaps.min(axis=0))
        self.placed |= there.any(axis=0)
        self._ticks += len(reasons)
        self._interventions += int(avoiding.any(axis=1).sum())
        self._held += int(held.any(axis=1).sum())
        self._own_interventions += avoiding.sum(axis=0)
        # The watch begins with the first pose of any robot. One that is told to drive is not where it fell silent.
        watched = placed.any(axis=1, keepdims=True)
        self._watched += int(watched.sum())
        self._blind += (watched & (~there | (lost & stretch.nominal.any(axis=2)))).sum(axis=0)
        self._span = min(self._span[0], stretch.times[0]), stretch.times[-1]

    def summary(self) -> dict[str, Any]:
        """Return the findings as plain values, as docs/replay.md describes them."""
        alerts = [plain(episode.event) | {"text": episode.text} for episode in self._episodes.kept]
        # Events of contact are measured between the ticks too, so the alerts add nothing to them.
        events = [*map(plain, self._events.kept), *(alert for alert in alerts if alert["kind"] != CONTACT)]
        findings = {
            "format_version": FORMAT_VERSION,
            "min_gap": rounded(self._gaps.min()),
            "closest": self._closest,
            "touched": bool(self._gaps.min() <= 0.0),
            "interventions": self._interventions,
            "ticks": self._ticks,
            "start": rounded(self._span[0]),
            "end": rounded(self._span[1]),
            "robots": {
                robot.name: {
                    "interventions": int(self._own_interventions[index]),
                    "min_gap": rounded(self._gaps[index]),
                    "speed_change": rounded(self._speeds[index]),
                    "turn_change": rounded(self._turns[index]),
                }
                for index, robot in enumerate(self._config.robots)
            },
            "events": in_time_order(events),
            "problems": [text for text, grave in self._blindness() if grave],
            "failures": [],
            "cautions": [],
            "notes": self._notes(),
            "alerts": alerts,
            "min_clearance": None,
        }
        return with_verdict(findings)

    def _blindness(self) -> list[tuple[str, bool]]:
        """Say which robots went unseen, and whether for so long that the run cannot be called clean."""
        rate, paired = self._config.rate, len(body_names(self._config)) > 1
        limit = max(_BLIND * rate, _BLIND_SHARE * self._watched)
        return [
            (
                f"{robot.name} could not be followed for {ticks / rate:.1f} of {self._watched / rate:.1f} s: "
                "its poses are missing, are not to be believed, or jump by far more than its max_speed allows",
                bool(paired and robot.required and ticks > limit),
            )
            for robot, ticks, placed in zip(self._config.robots, self._blind, self.placed, strict=True)
            if placed and ticks / rate >= _SILENCE
        ]

    def _notes(self) -> list[str]:
        rate, notes = self._config.rate, [text for text, grave in self._blindness() if not grave]
        if self._held / rate >= _SILENCE:
            notes.append(f"for {self._held / rate:.1f} s the filter held the fleet, waiting for a first pose or a map")
        return notes + [
            f"only the first {MAX_EVENTS} of {count} events of the kind {kind} are listed"
            for kind, count in sorted((self._events.counts | self._episodes.counts).items())
            if count > MAX_EVENTS
        ]


def with_verdict(findings: dict[str, Any]) -> dict[str, Any]:
    """Return the findings with the gravest verdict that holds, and with the mark of an incomplete run."""
    clearance = findings["min_clearance"]
    verdicts = {
        "contact": findings["touched"] or (clearance is not None and clearance <= 0.0),
        "failed": findings["failures"],
        "incomplete": findings["problems"],
        "nothing_to_judge": findings["min_gap"] is None and clearance is None,
    }
    verdict = next((verdict for verdict, holds in verdicts.items() if holds), "no_contact")
    return findings | {"verdict": verdict, "incomplete": bool(findings["problems"])}


def in_time_order(events: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Sort the entries of `events`."""
    return sorted(events, key=lambda event: (event["start"], event["kind"], event["robot"]))


def plain(event: Event) -> dict[str, Any]:
    """Return an entry of `events`."""
    return {key: rounded(value) for key, value in dataclasses.asdict(event).items()}


def rounded(value: Any) -> Any:
    """JSON has no infinity, and nobody needs more than micrometres."""
    if not isinstance(value, float):
        return value
    return round(float(value), 6) if math.isfinite(value) else None
