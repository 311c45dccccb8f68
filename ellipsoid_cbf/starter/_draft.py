"""A fleet file in the making: values, each with a comment on where it came from."""

import math
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import yaml

from .._text import printable


class Entry(NamedTuple):
    """A setting. One that is not `active` is written as a comment, for the user to fill in."""

    value: Any
    comment: str = ""
    active: bool = True


Settings: TypeAlias = dict[str, Entry]

GUESS = "GUESS"
NEW_OUTPUT = Entry("NAME/cmd_vel_safe", "on a live robot, the base must listen to this")
# In the order in which they are written. Each errs on the careful side for a small indoor robot.
_GUESSES = {
    "model": Entry("differential", f"{GUESS}: or holonomic"),
    "semi_axes": Entry([0.3, 0.3], f"{GUESS}: an ellipse that encloses the robot (m); for a box, add order: .inf"),
    "max_speed": Entry(0.5, f"{GUESS} (m/s)"),
    "max_turn_rate": Entry(1.5, f"{GUESS} (rad/s)"),
    "max_accel": Entry(0.5, f"{GUESS}: the base brakes at least this hard (m/s^2)"),
    "max_turn_accel": Entry(1.5, f"{GUESS} (rad/s^2)"),
    "latency": Entry(0.2, f"{GUESS}: the base starts to obey at most this late (s)"),
}
_ORDER = ("model", "semi_axes", "footprint", *list(_GUESSES)[2:])


@dataclass
class Draft:
    """The fleet's own settings, and each robot's."""

    fleet: Settings = field(default_factory=dict)
    robots: dict[str, Settings] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    """Topics and frames of a bag that could be further robots."""

    def text(self, sources: list[str]) -> str:
        """Return the file. What all robots share goes under `defaults`."""
        robots = {name: _completed(name, settings) for name, settings in self.robots.items()}
        first = next(iter(robots.values()))
        shared = {key: entry for key, entry in first.items() if all(r.get(key) == entry for r in robots.values())}
        shared = {key: entry for key, entry in shared.items() if entry.active}
        lines = [
            f"# A starting point, from {printable(', '.join(sources))}.",
            f"# Replace each {GUESS}, and measure each base that is not fitted (docs/measuring.md).",
            "# docs/fleet-file.md describes every key, and `ellipsoid-cbf check` shows what this file resolves to.",
            *(f"# Not used, in case it is another robot: {printable(name)}" for name in self.unused),
            "/**:",
            "  ros__parameters:",
            *_lines({"robots": Entry(list(robots)), "margin": Entry(0.05, "the gap to keep (m)"), **self.fleet}, 4),
            "    defaults:",
            *_lines(shared, 6),
        ]
        for name, settings in robots.items():
            if own := {key: entry for key, entry in settings.items() if key not in shared}:
                # ROS's own parser takes no block that is empty.
                hidden = "" if any(entry.active for entry in own.values()) else "# "
                lines += [
                    f"    {hidden}{_yaml(name)}:",
                    *(_lines(own, 2, f"    {hidden}") if hidden else _lines(own, 6)),
                ]
        return "\n".join(lines) + "\n"


def robot_name(text: str) -> str:
    """Turn a namespace or a file's name into a robot's."""
    name = re.sub(r"[^A-Za-z0-9_]+", "_", text).strip("_")[:90]
    return f"robot_{name}" if name[:1].isdigit() else name or "robot"


def rounded_up(value: float) -> float:
    """Return a size to a tenth of a millimetre, and no smaller than it was."""
    near = round(value, 4)
    return near if near >= value else math.ceil(value * 1e4) / 1e4


def _completed(name: str, settings: Settings) -> Settings:
    """Fill in the guesses, and put NAME for the robot's name so that robots can share a line."""
    merged = _GUESSES | settings
    if "footprint" in merged:
        del merged["semi_axes"]
    whole_word = re.compile(rf"(?<![^/]){name}(?![^/])")
    return {
        key: entry._replace(value=whole_word.sub("NAME", entry.value)) if key.endswith(("_topic", "_id")) else entry
        for key, entry in ({key: merged[key] for key in _ORDER if key in merged} | merged).items()
    }


def _lines(settings: Settings, indent: int, commented: str = "") -> list[str]:
    lines = []
    for key, (value, comment, active) in settings.items():
        line = f"{commented}{' ' * indent}{'' if active or commented else '# '}{key}: {_yaml(value)}"
        lines.append(f"{line:39} # {printable(comment)}" if comment else line)
    return lines


def _yaml(value: Any) -> str:
    return yaml.safe_dump([value], default_flow_style=True, width=1 << 30).strip()[1:-1]
