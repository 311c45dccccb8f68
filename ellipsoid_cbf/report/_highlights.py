"""The few moments of a run that matter, each with what led up to it."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

from .._commands import NOBODY, Reason
from ..config._model import FleetConfig, body_names
from ..fleet import _words
from ._delays import Delay
from ._events import PAUSE
from ._frames import Frames
from ._verdict import thing

ALERT, CLOSE = "alert", "close"
_MOST = 6
_OF_ONE_KIND = 2  # or one more of contacts
_LINES = 4  # of details
_BEFORE = 0.2  # s before a moment over which a robot's speed is measured
_RECENT = 5.0  # s within which an earlier event may explain a contact
_STANDING = 0.02  # m/s
_CLOSE = 4.0  # margins within which a call is listed, even if it is not the closest
_STOPS = {
    "no_pose": f"{_words.STOPPED}: no usable pose",
    "no_scan": _words.phrase_for(Reason.STALE_SCAN),
    "held": _words.phrase_for(Reason.HELD),
    "invalid_command": _words.phrase_for(Reason.INVALID_COMMAND),
    "solver_failed": _words.phrase_for(Reason.SOLVER_FAILED),
}

Event = dict[str, Any]


class Highlight(NamedTuple):
    """The page goes to its time (s), and looks at its robot and the other body."""

    kind: str
    time: float
    robot: str
    body: str | None
    title: str
    details: list[str]


def event_phrase(event: Event) -> str:
    """Name an event of the findings in the words that states have everywhere."""
    kind: str = event["kind"]
    return f"{kind} {ALERT}" if "text" in event else _STOPS.get(kind, kind)


class Highlights:
    """Chooses from the findings, the kept frames and the delays."""

    def __init__(self, config: FleetConfig, findings: dict[str, Any], frames: Frames, delays: list[Delay]) -> None:
        self._config = config
        self._names = body_names(config)
        self._robots = {robot.name: index for index, robot in enumerate(config.robots)}
        self._findings = findings
        self._frames = frames
        self._delays = delays
        self._touched = _grouped(self._events("contact"), _pair)
        self._alerts = [
            alert for alert in findings["alerts"] if alert["kind"] != "contact" or _pair(alert) not in self._touched
        ]

    def chosen(self) -> list[Highlight]:
        """Return the gravest first. Each kind gets its first place before any gets a second."""
        kinds = [
            [self._contact(group) for group in list(self._touched.values())[: _OF_ONE_KIND + 1]],
            self._first_alerts(),
            self._longest_stops(),
            self._closest_calls(),
            self._longest_delays() or self._longest_interventions(),
        ]
        places = [(rank, kind) for kind, highlights in enumerate(kinds) for rank in range(len(highlights))]
        return [kinds[kind][rank] for kind, rank in sorted((kind, rank) for rank, kind in sorted(places)[:_MOST])]

    def _events(self, *kinds: str) -> list[Event]:
        return [event for event in self._findings["events"] if event["kind"] in kinds]

    def _contact(self, group: list[Event]) -> Highlight:
        first = group[0]
        robot, body, time = first["robot"], first["body"], first["start"]
        depth = -min(event["min_gap"] or 0.0 for event in group)
        overlap = f"They overlapped by up to {depth:.3f} m," if depth > 0.0 else "They touched"
        details = [*self._conduct(robot, body, time), f"{overlap} {_lasting(group)}."]
        details += [
            f"Before it, {event_phrase(alert)}: {alert['text']}"
            for alert in self._alerts
            if alert["robot"] in (robot, body) and alert["start"] <= time <= alert["end"] + _RECENT
        ][:_OF_ONE_KIND]
        return Highlight(_words.CONTACT, time, robot, body, f"{robot} touched {thing(body)}", details)

    def _first_alerts(self) -> list[Highlight]:
        groups = list(_grouped(self._alerts, lambda alert: (alert["kind"], alert["robot"])).values())
        return [_summed_up(ALERT, group, group[0], [group[0]["text"]]) for group in groups[:_OF_ONE_KIND]]

    def _longest_stops(self) -> list[Highlight]:
        groups = _grouped(self._events(*_STOPS), lambda event: (event["kind"], event["robot"])).values()
        longest = sorted(groups, key=_total, reverse=True)[:_OF_ONE_KIND]
        # Inputs start in any order, so a short stop at the very start is no news.
        news = [group for group in longest if group[-1]["end"] > self._findings["start"] + 1.0]
        return [_summed_up(_words.STOPPED, group, max(group, key=_duration), []) for group in news]

    def _closest_calls(self) -> list[Highlight]:
        frames = self._frames
        calls = [
            (float(gap), float(time), robot.name, self._names[body])
            for robot, gap, time, body in zip(
                self._config.robots, frames.least_gaps, frames.closest_times, frames.closest_bodies, strict=True
            )
            if math.isfinite(gap)
        ]
        if seen := self._findings.get("closest_return"):
            calls.append((self._findings["min_clearance"], seen["time"], seen["robot"], f"{seen['robot']}/scan"))
        told: set[Hashable] = set(self._touched)
        highlights: list[Highlight] = []
        for gap, time, robot, body in sorted(calls):
            is_news = frozenset((robot, body)) not in told and (not told or gap < _CLOSE * self._config.margin)
            if is_news and gap > 0.0 and len(highlights) < _OF_ONE_KIND:
                told.add(frozenset((robot, body)))
                details = [*self._conduct(robot, body, time), f"The margin is {self._config.margin:g} m."]
                title = f"{robot} came within {gap:.3f} m of {thing(body)}"
                highlights.append(Highlight(CLOSE, time, robot, body, title, details))
        return highlights

    def _longest_delays(self) -> list[Highlight]:
        highlights = []
        for chain in sorted(_chains(self._delays), key=lambda chain: chain[0].start - chain[-1].end)[:_OF_ONE_KIND]:
            main = max(chain, key=lambda delay: delay.end - delay.start)
            title = f"{main.robot} was {main.kind} for {chain[-1].end - chain[0].start:.1f} s"
            details = [f"From {delay.start:.1f} to {delay.end:.1f} s it was {delay.text}." for delay in chain[:_LINES]]
            middle = 0.5 * (main.start + main.end)
            highlights.append(Highlight(main.kind, middle, main.robot, main.body, title, details))
        return highlights

    def _longest_interventions(self) -> list[Highlight]:
        highlights = []
        for event in sorted(self._events(_words.INTERVENTION), key=_duration, reverse=True)[:1]:
            robot, body = event["robot"], event["body"]
            title = f"{robot} had the longest {_words.INTERVENTION}, {_duration(event):.1f} s, for {thing(body)}"
            change = (
                f"Its command changed by up to {event['speed_change']:.2f} m/s and {event['turn_change']:.2f} rad/s."
            )
            highlights.append(Highlight(_words.INTERVENTION, event["start"], robot, body, title, [change]))
        return highlights

    def _conduct(self, robot: str, body: str | None, time: float) -> list[str]:
        """Say what each robot of a pair was doing, and what the filter made of it."""
        return [
            f"{self._motion(name, time)} {self._filtering(name, time)}".strip()
            for name in (robot, body)
            if name is not None and name in self._robots
        ]

    def _motion(self, robot: str, time: float) -> str:
        speed = self._frames.speed(self._robots[robot], time - _BEFORE, time)
        if math.isnan(speed):
            return f"{robot} had no earlier pose."
        if speed < _STANDING:
            return f"{robot} stood still."
        is_reversing = self._frames.is_reversing(self._robots[robot], time - _BEFORE, time)
        return f"{robot} was {'reversing' if is_reversing else 'moving'} at {speed:.2f} m/s."

    def _filtering(self, robot: str, time: float) -> str:
        reason, blocker, asked, allowed = self._frames.glimpse(self._robots[robot], time - 1e-3)
        mode = self._findings["mode"]
        if reason == Reason.UNCONTROLLED:
            return f"It is {_words.UNCONTROLLED}."
        if reason == Reason.STALE_COMMAND:
            return "It had no command."
        if mode == "unfiltered":
            return f"Its planner asked for {asked:.2f} m/s, with no filter."
        verb = "would have allowed" if mode == "recorded" else "allowed"
        speeds = f"Its planner asked for {asked:.2f} m/s, and the filter {verb}"
        word = _words.word_for(reason)
        if word == _words.STOPPED and not asked > 0.0:
            return f"It was {_words.phrase_for(reason)}."
        if word == _words.STOPPED:
            return f"{speeds} nothing ({_words.phrase_for(reason)})."
        if word != _words.INTERVENTION:
            return f"{speeds} {allowed:.2f} m/s ({word})." if asked or allowed else ""
        cause = "" if blocker == NOBODY else f" for {thing(self._names[blocker])}"
        return f"{speeds} {allowed:.2f} m/s ({word}{cause}{self._since(robot, time)})."

    def _since(self, robot: str, time: float) -> str:
        starts = [
            event["start"]
            for event in self._events(_words.INTERVENTION)
            if event["robot"] == robot and event["start"] < time <= event["end"] + _BEFORE
        ]
        return f", since {min(starts):.2f} s" if starts else ""


def _summed_up(kind: str, group: list[Event], shown: Event, details: list[str]) -> Highlight:
    robot = shown["robot"]
    title = f"{robot} was {event_phrase(shown)}" if kind == _words.STOPPED else f"{robot}: {event_phrase(shown)}"
    subject = "Alerts of this kind" if kind == ALERT and len(group) > 1 else "It"
    return Highlight(
        kind, shown["start"], robot, shown["body"], title, [*details, f"{subject} held {_lasting(group)}."]
    )


def _chains(delays: list[Delay]) -> list[list[Delay]]:
    """Join the delays of a robot that waits for one after another."""
    chains: list[list[Delay]] = []
    for delay in sorted(delays, key=lambda delay: (delay.robot, delay.start)):
        last = chains[-1][-1] if chains else None
        if last and (last.robot, last.kind) == (delay.robot, delay.kind) and delay.start <= last.end + PAUSE:
            chains[-1].append(delay)
        else:
            chains.append([delay])
    return chains


def _grouped(events: Iterable[Event], key: Callable[[Event], Hashable]) -> dict[Hashable, list[Event]]:
    groups = defaultdict(list)
    for event in events:
        groups[key(event)].append(event)
    return dict(groups)


def _pair(event: Event) -> frozenset[str]:
    return frozenset((event["robot"], event["body"]))


def _duration(event: Event) -> float:
    return float(event["end"] - event["start"])


def _total(group: list[Event]) -> float:
    """Return the time (s) for which any of some events held. Alerts of one kind may overlap."""
    total, reached = 0.0, -math.inf
    for event in sorted(group, key=lambda event: event["start"]):
        total += max(event["end"] - max(event["start"], reached), 0.0)
        reached = max(reached, event["end"])
    return total


def _lasting(group: list[Event]) -> str:
    return f"for {_total(group):.2f} s" + (f" in all, on {len(group)} occasions" if len(group) > 1 else "")
