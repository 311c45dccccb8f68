"""A fleet file in the making: values, each with a comment on where it came from."""

import math
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import yaml

from .._text import printable
from ..config._model import UNCONTROLLED
from ..config._read_robots import ROBOT_KEYS
from ..config._read_sensors import MAX_SENSORS
from ..config._sensors import SCAN


class Entry(NamedTuple):
    """A setting. One that is not `active` is written as a comment, for the user to fill in."""

    value: Any
    comment: str = ""
    active: bool = True


Settings: TypeAlias = dict[str, Entry]

GUESS = "GUESS"
NEEDED = "NEEDED"
STOCK_RADIUS = 0.3  # m
NEW_OUTPUT = Entry("NAME/cmd_vel_safe", "on a live robot, the base must listen to this")
# In the order in which they are written. Each errs on the careful side for a small indoor robot.
GUESSES = {
    "model": Entry("differential", f"{GUESS}: or holonomic"),
    "semi_axes": Entry(
        [STOCK_RADIUS] * 2, f"{GUESS}: an ellipse that encloses the robot (m); for a box, add order: .inf"
    ),
    "max_speed": Entry(0.5, f"{GUESS} (m/s)"),
    "max_turn_rate": Entry(1.5, f"{GUESS} (rad/s)"),
    "max_accel": Entry(0.5, f"{GUESS}: the base brakes at least this hard (m/s^2)"),
    "max_turn_accel": Entry(1.5, f"{GUESS} (rad/s^2)"),
    "latency": Entry(0.2, f"{GUESS}: the base starts to obey at most this late (s)"),
}
STEERING_GUESSES = {
    "wheelbase": Entry(0.33, f"{GUESS} (m)"),
    "max_steering_angle": Entry(0.5, f"{GUESS} (rad)"),
    "max_steering_rate": Entry(1.0, f"{GUESS}: the wheels steer at least this fast (rad/s)"),
}
_SOLID_GUESSES = {
    "model": Entry("holonomic", f"{GUESS}: a drone; or differential"),
    "level": Entry(True, f"{GUESS}: it takes commands in its heading frame, and its shape allows for its tilt"),
}
_ORDER = ("model", "semi_axes", "footprint", *list(GUESSES)[2:])
_USUAL_TIMEOUT = 0.5  # s; the default of all but tf_timeout
_LONGEST_TIMEOUT = 60.0  # s


@dataclass
class Draft:
    """The fleet's own settings, and each robot's."""

    fleet: Settings = field(default_factory=dict)
    robots: dict[str, Settings] = field(default_factory=dict)
    unused: dict[str, str] = field(default_factory=dict)
    """The reason for each thing in the sources that looks like an input, and is not used."""

    @property
    def is_solid(self) -> bool:
        """Whether the fleet is in 3D."""
        return "dimension" in self.fleet and self.fleet["dimension"].value == 3

    def unused_lines(self) -> list[str]:
        """Return a line for each thing that is not used."""
        return [f"{printable(name)}: {printable(reason, 400)}" for name, reason in sorted(self.unused.items())]

    def text(self, sources: list[str]) -> str:
        """Return the file. What all robots share goes under `defaults`."""
        robots = {name: _completed(name, settings, self.is_solid) for name, settings in self.robots.items()}
        shared = _shared([settings for settings in robots.values() if is_controlled(settings)])
        lines = [
            f"# A starting point, from {printable(', '.join(sources))}.",
            f"# Replace each {GUESS}, and measure each base that is not fitted (docs/measuring.md).",
            "# docs/fleet-file.md describes every key, and `ellipsoid-cbf check` shows what this file resolves to.",
            *(f"# Not used: {line}" for line in self.unused_lines()),
            "/**:",
            "  ros__parameters:",
            *_lines({"robots": Entry(list(robots)), "margin": Entry(0.05, "the gap to keep (m)"), **self.fleet}, 4),
            "    defaults:",
            *_lines(shared, 6),
        ]
        for name, settings in robots.items():
            inherited = shared if is_controlled(settings) else {}
            if own := {key: entry for key, entry in settings.items() if key not in inherited}:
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


def has_stock_shape(text: str) -> bool:
    """Tell whether a fleet file still has the line that is written where no source gives a shape."""
    radius = re.escape(str(STOCK_RADIUS))
    return bool(re.search(rf"^ *semi_axes: \[{radius}(, {radius})+\] +# {GUESS}: an ellips", text, re.MULTILINE))


def is_controlled(settings: Settings) -> bool:
    """Tell a robot from a person."""
    return "model" not in settings or settings["model"].value != UNCONTROLLED


def timeout_for(key: str, pause: float, default: float = _USUAL_TIMEOUT) -> Settings:
    """Return a timeout for messages that come some time (s) apart, unless the default will do."""
    if 1.25 * pause <= default or pause == math.inf:
        return {}
    return {key: Entry(min(round(2.0 * pause, 1), _LONGEST_TIMEOUT), f"{GUESS}: messages come {pause:.2g} s apart")}


def add_sensor(robot: Settings, name: str, kind: str, sensor: Settings) -> str:
    """Make a sensor the robot's own scanner, or else one of its `sensors`. Return why not, if there is no room."""
    if kind == SCAN and "scan_topic" not in robot:
        robot |= {f"scan_{key}": entry for key, entry in sensor.items()}
        return ""
    names = robot["sensors"].value if "sensors" in robot else []
    if len(names) == MAX_SENSORS:
        return f"its robot has {MAX_SENSORS} sensors already"
    name = robot_name(name)
    while name in (*names, *ROBOT_KEYS, SCAN):
        name += "_"
    robot["sensors"] = Entry([*names, name])
    robot |= {f"{name}.{key}": entry for key, entry in ({"type": Entry(kind)} | sensor).items()}
    return ""


def _shared(robots: list[Settings]) -> Settings:
    """A sensor's keys go only where its name does."""
    shared = {key: entry for key, entry in robots[0].items() if all(robot.get(key) == entry for robot in robots)}
    return {key: entry for key, entry in shared.items() if entry.active and ("." not in key or "sensors" in shared)}


def _completed(name: str, settings: Settings, solid: bool) -> Settings:
    """Fill in the guesses, and put NAME for the robot's name so that robots can share a line."""
    guesses = GUESSES | (_SOLID_GUESSES if solid else {})
    merged = (guesses if is_controlled(settings) else {"semi_axes": GUESSES["semi_axes"]}) | settings
    if merged["model"].value == "ackermann":  # its steering limits how it turns
        merged = {key: entry for key, entry in merged.items() if key in settings or not key.startswith("max_turn")}
    if solid:
        merged |= _in_3d(merged)
    if "footprint" in merged:
        del merged["footprint" if solid else "semi_axes"]
    whole_word = re.compile(rf"(?<![^/]){name}(?![^/])")
    return {
        key: entry._replace(value=whole_word.sub("NAME", entry.value)) if key.endswith(("topic", "_id")) else entry
        for key, entry in ({key: merged[key] for key in _ORDER if key in merged} | merged).items()
    }


def _in_3d(settings: Settings) -> Settings:
    """Return the settings that need a height."""
    radius = max(settings["semi_axes"].value)
    if "footprint" in settings:
        corners = yaml.safe_load(str(settings["footprint"].value))
        radius = rounded_up(max(math.hypot(*corner) for corner in corners))
    changed = {"semi_axes": Entry([radius] * 3, f"{GUESS}: an ellipsoid that encloses it (m)")}
    if origin := settings.get("odom_origin"):
        changed["odom_origin"] = Entry([0.0] * 4, origin.comment.replace("x, y, yaw", "x, y, z, yaw"), origin.active)
    return changed


def _lines(settings: Settings, indent: int, commented: str = "") -> list[str]:
    lines = []
    for key, (value, comment, active) in settings.items():
        line = f"{commented}{' ' * indent}{'' if active or commented else '# '}{key}: {_yaml(value)}"
        lines.append(f"{line:39} # {printable(comment)}" if comment else line)
    return lines


def _yaml(value: Any) -> str:
    return yaml.safe_dump([value], default_flow_style=True, width=1 << 30).strip()[1:-1]
