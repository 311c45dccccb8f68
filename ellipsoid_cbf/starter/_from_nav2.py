"""One robot's settings from a Nav2 parameter file."""

import math
import re
import warnings
from pathlib import Path

import numpy as np

from .._errors import ConfigError
from ..config._block import Block, Range
from ..config._read_robots import FRAME, TOPIC
from ..config._read_shapes import read_footprint
from ..config._yaml_file import read_yaml
from ..geometry._shapes import Capsule, Polygon
from ._draft import GUESS, Draft, Entry, Settings, rounded_up
from ._nav2_motion import motion_settings
from ._nav2_nodes import Nodes
from ._nav2_sensors import robot_topic, sensor_settings

_RADIUS = Range(1e-4, 100.0, "a radius must be from 0.0001 to 100 m")
_SIDES = 16  # of the polygon that stands for a disc beside a footprint
_ENCLOSE = "it must enclose the robot"
_STAMPED = "enable_stamped_cmd_vel"
_SENDERS = ("collision_monitor", "velocity_smoother", "controller_server")  # the last in Nav2's chain first


def add_nav2(draft: Draft, path: Path, name: str, recorded: bool) -> None:
    """Add what a file says of the fleet, and of one robot. If that is `recorded`, the bag knows its topics better."""
    try:
        nodes = Nodes(read_yaml(path, last_wins=True), name)
        settings = _shape(nodes.costmaps) | motion_settings(nodes)
        sensors = sensor_settings(nodes, name, {} if recorded else draft.unused)
        layers = [layer for costmap in nodes.costmaps for layer in nodes.plugins(costmap.path, "")]
        if "keepout_topic" not in draft.fleet and any("KeepoutFilter" in str(layer.get("plugin")) for layer in layers):
            draft.unused["the costmaps' KeepoutFilter"] = (
                "to keep out of its zones too, set keepout_mask or keepout_topic"
            )
        if not recorded:
            settings |= _topics(nodes, name) | {_STAMPED: _stamped(nodes)} | sensors
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None
    known = draft.robots.get(name, {})
    if recorded:
        _note_unrecorded(draft, name, sensors)
    if "wheelbase" in known and "wheelbase" not in settings:  # its commands show that it is a car
        settings.pop("model", None)
    if draft.is_solid and "model" in settings and "wheelbase" not in settings:
        settings["model"] = settings["model"]._replace(comment=f"{GUESS}: only a holonomic robot can climb")
    draft.robots[name] = known | settings | {"slow_only": Entry(True, "leave the steering to Nav2")}
    frame = nodes.named("global_costmap").get("global_frame")
    if isinstance(frame, str) and re.fullmatch(FRAME, frame, re.ASCII):
        draft.fleet.setdefault("world_frame", Entry(frame.strip("/")))


def _note_unrecorded(draft: Draft, name: str, sensors: Settings) -> None:
    used = [str(entry.value) for key, entry in draft.robots[name].items() if key.endswith("topic")]
    for key, entry in sensors.items():
        topic = str(entry.value).removeprefix("NAME")
        if key.endswith("topic") and not any(other.endswith(topic) for other in (*used, *draft.unused)):
            draft.unused[f"{topic} of {name}'s collision monitor"] = "it is not in the bag. For a live robot, add it"


def _topics(nodes: Nodes, name: str) -> Settings:
    settings = {}
    odometry = nodes.named("bt_navigator").get("odom_topic")
    if isinstance(odometry, str) and re.fullmatch(TOPIC, odometry, re.ASCII) and odometry.strip("/") != "odom":
        settings["odom_topic"] = robot_topic(odometry, name)
    base = nodes.named("local_costmap").get("robot_base_frame")
    if isinstance(base, str) and re.fullmatch(FRAME, base, re.ASCII) and base != "base_link":
        settings["base_frame_id"] = Entry(base)
    settings["tf_topic"] = Entry("/NAME/tf", f"{GUESS}: where map to odom is published; /tf if frames have prefixes")
    if nodes.named("planner_server").values:
        settings["plan_topic"] = Entry("NAME/plan", "its planner's path, for right of way")
    return settings


def _stamped(nodes: Nodes) -> Entry:
    """Where it is not set, the default is false up to Jazzy and true from Kilted on."""
    senders = [node for node in map(nodes.named, _SENDERS) if node.values]
    wildcards = [node for node in nodes.all if "*" in node.path]
    for node in (*senders[:1], *wildcards):
        if node.has(_STAMPED):
            return Entry(node.flag(_STAMPED, False), "true is TwistStamped, and false is Twist")
    if stated := [node for node in (*senders, *nodes.all) if node.has(_STAMPED)]:
        return Entry(stated[0].flag(_STAMPED, False), f"{GUESS}: as {stated[0].path} has it, but not every node does")
    models = [plugin for plugin in nodes.plugins("controller_server", "") if "MotionModel" in str(plugin.get("plugin"))]
    is_new = bool(models) or nodes.named("bt_navigator").has("error_code_name_prefixes")  # neither is in Jazzy
    return Entry(is_new, f"{GUESS}: Nav2 sends Twist (false) up to Jazzy, and TwistStamped (true) from Kilted on")


def _shape(costmaps: list[Block]) -> Settings:
    """Enclose the robot of every costmap. As in Nav2, a footprint outranks a radius."""
    points, radii, notes = list[tuple[float, ...]](), [], list[str]()
    for node in costmaps:
        if "".join(str(node.get("footprint") or "").split()) not in ("", "[]"):
            points += read_footprint(node, notes)
        elif node.get("robot_radius") is not None:
            radii.append(node.number("robot_radius", _RADIUS))
    if not points and not radii:
        raise ConfigError("no costmap in it has a robot_radius or a footprint. Is it a Nav2 parameter file?")
    for note in notes[:1]:
        warnings.warn(note, stacklevel=1)
    radius = rounded_up(max(radii, default=0.0))
    if not points or Polygon(tuple(points)).radius <= radius:
        return {"semi_axes": Entry([radius, radius], f"{GUESS}: Nav2's robot_radius (m); {_ENCLOSE}")}
    if radii:
        outer = radius / math.cos(math.pi / _SIDES) + 2e-4
        points += map(tuple, np.round(Capsule((outer, outer), (0.0, 0.0)).boundary(_SIDES), 4).tolist())
    corners = read_footprint(Block("the costmaps", {"footprint": [[*point] for point in points]}), [])
    return {
        "footprint": Entry(Polygon(corners).settings()["footprint"], f"{GUESS}: the hull of Nav2's (m); {_ENCLOSE}")
    }
