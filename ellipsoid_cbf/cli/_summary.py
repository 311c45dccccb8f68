"""A replay's findings in a few lines."""

from typing import Any

from .._text import printable
from ..report._highlights import event_phrase

_ROBOTS, _EVENTS, _TOPICS = 20, 8, 20  # lines at most
_NOTHING = "NOTHING TO JUDGE: no second body, wall, person or sensor return was there to measure a distance to"


def summarise(findings: dict[str, Any]) -> str:
    """Return the figures, a line for each robot, the weightiest events, and the verdict."""
    closest, robots = findings["closest"], findings["robots"]
    gap = "none: there is no pair of bodies"
    if closest:
        gap = f"{findings['min_gap']:.3f} m, between {' and '.join(closest['bodies'])} at {closest['time']:.2f} s"
    lines = [
        f"bag            {printable(findings['source'])}, from {findings['start']:.1f} to {findings['end']:.1f} s",
        f"least gap      {gap}",
    ]
    if seen := findings["closest_return"]:
        what = f"{seen['robot']} and what its {seen['sensor']} saw at {seen['time']:.2f} s"
        lines.append(f"clearance      {findings['min_clearance']:.3f} m, between {what}")
    if findings["mode"] == "closed_loop" and findings["recorded_min_gap"] is not None:
        lines.append(f"as recorded    {findings['recorded_min_gap']:.3f} m")
    lines += [f"interventions  {findings['interventions']} of {findings['ticks']} ticks", ""]
    width = max(len(name) for name in ("robot", *robots))
    lines.append(f"{'robot':{width}}    poses  commands  interventions  least gap")
    for name, robot in list(robots.items())[:_ROBOTS]:
        own_gap = "none" if robot["min_gap"] is None else f"{robot['min_gap']:.3f} m"
        lines.append(
            f"{name:{width}} {robot['poses']:8} {robot['commands']:9} {robot['interventions']:14} {own_gap:>10}"
        )
    lines += _rest(len(robots) - _ROBOTS, "robots")
    if events := findings["events"]:
        weightiest = sorted(events, key=lambda event: (event["kind"] != "contact", -event["ticks"]))[:_EVENTS]
        lines += ["", *(_event(event) for event in events if event in weightiest)]
        lines += _rest(len(events) - _EVENTS, "events")
    if unused := findings["unused_topics"]:
        lines += ["", "not used:", *map(_unused, unused[:_TOPICS]), *_rest(len(unused) - _TOPICS, "topics")]
    lines += ["", *(f"note: {note}" for note in findings["notes"])]
    lines += [f"caution: {caution}" for caution in findings["cautions"]]
    return "\n".join([*lines, *_verdicts(findings)])


def _verdicts(findings: dict[str, Any]) -> list[str]:
    """List all that hold."""
    verdict = findings["verdict"]
    lines = ["CONTACT"] if verdict == "contact" else []
    lines += [f"FAILED: {failure}" for failure in findings["failures"]]
    if findings["truncated"]:
        lines.append("INCOMPLETE: the recording is truncated, and was judged only as far as it could be read")
    elif findings["incomplete"]:
        lines.append("INCOMPLETE: not all of the bag could be judged")
    return lines or [_NOTHING if verdict == "nothing_to_judge" else "no contact"]


def _unused(topic: dict[str, Any]) -> str:
    return f"  {printable(topic['topic'])} ({printable(topic['type'].rpartition('/')[2])}): {topic['reason']}"


def _event(event: dict[str, Any]) -> str:
    robot, body = event["robot"], event["body"]
    what = f"{robot}: {event_phrase(event)}"
    if event["kind"] == "contact" and body == f"{robot}/scan":
        what = f"{robot} touched what its sensors saw, down to a clearance of {event['min_gap']:.3f} m"
    elif event["kind"] == "contact":
        what = f"{robot} touched {body}, down to a gap of {event['min_gap']:.3f} m"
    elif event["kind"] == "intervention":
        sizes = f"{event['speed_change']:.2f} m/s and {event['turn_change']:.2f} rad/s"
        what = f"{robot}: intervention for {body}, by up to {sizes}"
    return f"{event['start']:8.2f} to {event['end']:8.2f} s  {what}"


def _rest(count: int, things: str) -> list[str]:
    return [f"and {count} more {things}; --json and --html list them"] if count > 0 else []
