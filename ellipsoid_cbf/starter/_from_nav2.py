"""One robot's settings from a Nav2 parameter file."""

import math
import re
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import ConfigError
from ..config._block import Block, Range, nest
from ..config._read_robots import FRAME, TOPIC
from ..config._read_shapes import read_footprint
from ..config._yaml_file import read_yaml
from ..geometry._shapes import Capsule, Polygon
from ._draft import GUESS, Entry, Settings, rounded_up

_ANY = Range(-1e6, 1e6, "it must be a finite number")
_RADIUS = Range(1e-4, 100.0, "a radius must be from 0.0001 to 100 m")
# The names that DWB, MPPI, TEB, pure pursuit and the graceful controller give to each limit.
_SPEEDS = {
    "forward": ("max_vel_x", "min_vel_x", "vx_max", "vx_min", "desired_linear_vel", "max_linear_vel", "v_linear_max"),
    "sideways": ("max_vel_y", "vy_max"),
    "turn": ("max_vel_theta", "wz_max", "rotate_to_heading_angular_vel", "max_angular_vel", "v_angular_max"),
}
_ACCELS = {
    "accel": ("acc_lim_x", "decel_lim_x", "ax_max", "ax_min", "max_linear_accel", "max_linear_decel"),
    "sideways_accel": ("acc_lim_y", "decel_lim_y", "ay_max", "ay_min"),
    "turn_accel": ("acc_lim_theta", "decel_lim_theta", "az_max", "max_angular_accel", "max_angular_decel"),
}
_OTHERS = {"norm": ("max_speed_xy",), "turning_radius": ("min_turning_r",)}
_MEASURE = "Nav2's limit; measure the base's own"
_SIDES = 16  # of the polygon that stands for a disc beside a footprint


def from_nav2(path: Path, name: str) -> tuple[Settings, Settings]:
    """Return what a file says of the fleet, and of the robot of a name."""
    try:
        nodes = list(_nodes(read_yaml(path, last_wins=True), []))
        if any(name in names for names, _ in nodes):  # the file has a namespace for each robot
            nodes = [(names, node) for names, node in nodes if name in names or "*" in "".join(names[:1])]
        costmaps = [node for _, node in nodes if "costmap" in node.path or "*" in node.path]
        robot = _shape(costmaps) | _motion(_merged(nodes, "controller_server"), _merged(nodes, "velocity_smoother"))
        stamped = any(node.flag("enable_stamped_cmd_vel", False) for _, node in nodes)
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None
    frame, odometry = (
        _merged(nodes, "global_costmap").get("global_frame"),
        _merged(nodes, "bt_navigator").get("odom_topic"),
    )
    if isinstance(odometry, str) and re.fullmatch(TOPIC, odometry, re.ASCII) and odometry.strip("/") != "odom":
        # An absolute topic in a file that robots share would be one and the same for all.
        if not odometry.startswith(("/", "~")):
            robot["odom_topic"] = Entry(f"NAME/{odometry}")
        elif name in odometry.split("/"):
            robot["odom_topic"] = Entry(odometry)
    robot["tf_topic"] = Entry("/NAME/tf", "where map to odom is published; /tf if frames have prefixes")
    robot["enable_stamped_cmd_vel"] = Entry(stamped, "TwistStamped, which is Nav2's default from Kilted on")
    robot["slow_only"] = Entry(True, "leave the steering to Nav2")
    named = isinstance(frame, str) and re.fullmatch(FRAME, frame, re.ASCII)
    return {"world_frame": Entry(str(frame).strip("/"))} if named else {}, robot


def _nodes(tree: Any, names: list[str]) -> Iterator[tuple[list[str], Block]]:
    """Yield each block of parameters, named after its node, with all the names that lead to it."""
    for key, value in tree.items() if isinstance(tree, Mapping) else ():
        if key == "ros__parameters" and isinstance(value, Mapping) and names:
            yield names, Block(names[-1], value)
        else:
            yield from _nodes(value, names + key.strip("/").split("/"))


def _merged(nodes: list[tuple[list[str], Block]], name: str) -> Block:
    return Block(name, {key: value for _, node in nodes if node.path == name for key, value in node.values.items()})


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
        return {"semi_axes": Entry([radius, radius], "a disc of robot_radius (m)")}
    if radii:
        outer = radius / math.cos(math.pi / _SIDES) + 2e-4
        points += map(tuple, np.round(Capsule((outer, outer), (0.0, 0.0)).boundary(_SIDES), 4).tolist())
    corners = read_footprint(Block("the costmaps", {"footprint": [[*point] for point in points]}), [])
    return {"footprint": Entry(Polygon(corners).settings()["footprint"], "the convex hull of Nav2's (m)")}


def _motion(server: Block, smoother: Block) -> Settings:
    """The velocity smoother has the last word on every command, so its limits outrank the controllers'."""
    names, models = _SPEEDS | _ACCELS | _OTHERS, set()
    found: dict[str, list[float]] = {kind: [] for kind in names}
    for plugin in _blocks(Block(server.path, nest(server.values))):
        models.add(model := str(plugin.get("motion_model") or "omni").lower())
        for kind, keys in names.items():
            if model == "omni" or not kind.startswith("sideways"):  # MPPI has those even where it cannot use them
                found[kind] += [abs(plugin.number(key, _ANY)) for key in keys if plugin.get(key) is not None]
    never_strafes = found["forward"] and not any(found["sideways"])
    for keys, kinds in ((("max_velocity", "min_velocity"), _SPEEDS), (("max_accel", "max_decel"), _ACCELS)):
        if triples := [_triple(smoother, key) for key in keys if smoother.get(key) is not None]:
            found |= {kind: [abs(triple[axis]) for triple in triples] for axis, kind in enumerate(kinds)}
    strafes, settings = any(found["sideways"]) and not never_strafes, {}
    if any(found["forward"]):
        forward = max(found["forward"])
        diagonal = min(math.hypot(forward, max(found["sideways"]) if strafes else 0.0), max(found["norm"] or [1e6]))
        settings["model"] = Entry("holonomic" if strafes else "differential")
        settings["max_speed"] = Entry(rounded_up(max(forward, diagonal)), "(m/s)")
    if "ackermann" in models:
        radius = min(found["turning_radius"], default=1.0)
        settings["model"] = Entry("ackermann")
        settings["wheelbase"] = Entry(rounded_up(radius * math.tan(0.5)), f"{GUESS}: gives Nav2's turning radius (m)")
        settings["max_steering_angle"] = Entry(0.5, f"{GUESS} (rad)")
        settings["max_steering_rate"] = Entry(1.0, f"{GUESS}: the wheels steer at least this fast (rad/s)")
    if any(found["turn"]):
        settings["max_turn_rate"] = Entry(max(found["turn"]), "(rad/s)")
    linear = found["accel"] + found["sideways_accel"] * strafes
    for key, values in (("max_accel", linear), ("max_turn_accel", found["turn_accel"])):
        if any(values):
            settings[key] = Entry(min(value for value in values if value), _MEASURE)
    return settings


def _blocks(block: Block) -> Iterator[Block]:
    for key, value in block.values.items():
        if isinstance(value, Mapping):
            yield block.child(key)
            yield from _blocks(block.child(key))


def _triple(smoother: Block, key: str) -> tuple[float, ...]:
    if isinstance(smoother.get(key), list) and len(smoother.get(key)) == 6:
        x, y, *_, yaw = smoother.numbers(key, "x, y, z, roll, pitch, yaw", _ANY)
        return x, y, yaw
    return smoother.numbers(key, "x, y, theta", _ANY)
