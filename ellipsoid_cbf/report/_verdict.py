"""The page's first lines: the verdict, and the figures that it rests on."""

from typing import Any, NamedTuple

from ..config._model import KEEPOUT, MAP, PEOPLE

_HEADLINES = {
    "contact": "Contact",
    "failed": "Threshold crossed",
    "incomplete": "Incomplete",
    "nothing_to_judge": "Nothing to judge",
    "no_contact": "No contact",
}
_THINGS = {MAP: "a wall of the map", KEEPOUT: "a keep-out zone", PEOPLE: "a person"}


class Verdict(NamedTuple):
    """`kind` is the `verdict` of the findings. `caveats` are their failures, problems and cautions."""

    kind: str
    headline: str
    lead: str
    figures: str
    caveats: list[str]


def thing(body: str | None) -> str:
    """Name a body within a sentence."""
    if body and body.endswith("/scan"):
        return "something that its sensors saw"
    return _THINGS.get(body or "", body or "something")


def verdict_of(findings: dict[str, Any]) -> Verdict:
    """Put the findings of docs/replay.md into words."""
    kind = findings["verdict"]
    headline = _HEADLINES[kind]
    if findings["problems"] and kind != "incomplete":
        headline += ", and incomplete"
    caveats = [*findings["failures"], *findings["problems"], *findings["cautions"]]
    return Verdict(kind, headline, _lead(kind, findings), _figures(findings), caveats)


def _lead(kind: str, findings: dict[str, Any]) -> str:
    contacts = [event for event in findings["events"] if event["kind"] == "contact"]
    if contacts:
        first = contacts[0]
        others = len({(event["robot"], event["body"]) for event in contacts}) - 1
        rest = f" So did {others} other pair{'s' * (others > 1)}." if others else ""
        return f"{first['robot']} touched {thing(first['body'])} at {first['start']:.2f} s.{rest}"
    if kind == "nothing_to_judge":
        return "There was no other body, map or sensor return to measure a gap to. This is not a pass."
    if kind == "incomplete":
        return "Nothing touched in the part that could be judged. This is not a pass."
    if alerts := len(findings["alerts"]):
        return "But there was an alert." if alerts == 1 else f"But there were {alerts} alerts."
    return ""


def _figures(findings: dict[str, Any]) -> str:
    sentences = []
    if closest := findings["closest"]:
        pair = " and ".join(map(thing, closest["bodies"]))
        sentences.append(f"The least gap was {findings['min_gap']:.3f} m, between {pair} at {closest['time']:.2f} s.")
    if seen := findings.get("closest_return"):
        clearance = f"{findings['min_clearance']:.3f} m, for {seen['robot']} at {seen['time']:.2f} s"
        sentences.append(f"The least clearance to what sensors saw was {clearance}.")
    count = f"{findings['interventions']:,} of {findings['ticks']:,} ticks"
    if findings["mode"] == "unfiltered":
        sentences.append("The filter was off.")
    elif all(robot.get("commands") == 0 for robot in findings["robots"].values()):
        sentences.append("No commands were read, so the filter had nothing to change.")
    elif findings["mode"] == "recorded":
        sentences.append(f"The robots moved as recorded, and the filter would have intervened at {count}.")
    else:
        sentences.append(f"The robots were simulated, and the filter intervened at {count}.")
    if findings["mode"] == "closed_loop" and findings["recorded_min_gap"] is not None:
        sentences.append(f"As recorded, the least gap was {findings['recorded_min_gap']:.3f} m.")
    return " ".join(sentences)
