"""One robot's settings from a Nav2 parameter file."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import ConfigError
from ..config._block import Block, Range, nest
from ..config._yaml_file import read_yaml
from ._draft import Entry, Settings, rounded_up

_ANY = Range(-1e6, 1e6, "it must be a finite number")
_RADIUS = Range(1e-4, 100.0, "a radius must be from 0.0001 to 100 m")
# The names that DWB, MPPI, TEB, pure pursuit and the graceful controller give to each limit.
_LIMITS = {
    "forward": ("max_vel_x", "min_vel_x", "vx_max", "vx_min", "desired_linear_vel", "max_linear_vel", "v_linear_max"),
    "sideways": ("max_vel_y", "vy_max"),
    "turn": ("max_vel_theta", "wz_max", "rotate_to_heading_angular_vel", "max_angular_vel", "v_angular_max"),
    "accel": ("acc_lim_x", "decel_lim_x", "ax_max", "ax_min", "max_linear_accel", "max_linear_decel"),
    "sideways_accel": ("acc_lim_y", "decel_lim_y", "ay_max", "ay_min"),
    "turn_accel": ("acc_lim_theta", "decel_lim_theta", "az_max", "max_angular_accel", "max_angular_decel"),
}
_MEASURE = "Nav2's limit; measure the base's own"


def from_nav2(path: Path) -> tuple[Settings, Settings]:
    """Return what a file says of the fleet, and of its robot."""
    try:
        nodes = dict(_nodes(read_yaml(path, last_wins=True), ""))
        robot = _shape(nodes) | _motion(nodes)
        stamped = any(node.flag("enable_stamped_cmd_vel", False) for node in nodes.values())
        frame = nodes.get("global_costmap", Block("", {})).get("global_frame")
        odometry = nodes.get("bt_navigator", Block("", {})).get("odom_topic")
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None
    if isinstance(odometry, str) and odometry.strip("/") != "odom" and odometry.replace("/", "_").isidentifier():
        robot["odom_topic"] = Entry(f"NAME/{odometry.strip('/')}")
    robot["tf_topic"] = Entry("/NAME/tf", "where map to odom is published; /tf if frames have prefixes")
    robot["enable_stamped_cmd_vel"] = Entry(stamped, "TwistStamped, which is Nav2's default from Kilted on")
    robot["slow_only"] = Entry(True, "leave the steering to Nav2")
    named = isinstance(frame, str) and frame.strip("/").isidentifier()
    return {"world_frame": Entry(str(frame).strip("/"))} if named else {}, robot


def _nodes(tree: Any, name: str) -> Iterator[tuple[str, Block]]:
    """Yield each node's parameters by its own name, whatever namespaces it is in."""
    for key, value in tree.items() if isinstance(tree, Mapping) else ():
        if key == "ros__parameters" and isinstance(value, Mapping):
            yield name, Block(name, nest(value))
        else:
            yield from _nodes(value, key.strip("/").split("/")[-1])


def _shape(nodes: dict[str, Block]) -> Settings:
    """Enclose the robot of every costmap. As in Nav2, a footprint outranks a radius."""
    points, radii = [], []
    for node in (node for name, node in nodes.items() if "costmap" in name or name == "**"):
        if corners := _footprint(node):
            points += corners
        elif node.get("robot_radius") is not None:
            radii.append(node.number("robot_radius", _RADIUS))
    if not points and not radii:
        raise ConfigError("no costmap in it has a robot_radius or a footprint. Is it a Nav2 parameter file?")
    radius = rounded_up(max(radii, default=0.0))
    if not points or np.hypot(*np.array(points).T).max() <= radius:
        return {"semi_axes": Entry([radius, radius], "a disc of robot_radius (m)")}
    points += [[radius, radius], [-radius, -radius]] * bool(radii)
    low, high = np.min(points, axis=0), np.max(points, axis=0)
    center = np.round(0.5 * (low + high), 4) + 0.0
    shape = {
        "semi_axes": Entry([rounded_up(size) for size in np.maximum(high - center, center - low).tolist()], "(m)"),
        "order": Entry(math.inf, "the box round the footprint"),
    }
    return shape | ({"center_offset": Entry(center.tolist())} if center.any() else {})


def _footprint(node: Block) -> list[list[float]]:
    value = node.get("footprint")
    if value in (None, "", []) or (isinstance(value, str) and "".join(value.split()) == "[]"):
        return []
    return node.points("footprint")


def _motion(nodes: dict[str, Block]) -> Settings:
    """The velocity smoother has the last word on every command, so its limits outrank the controllers'."""
    found: dict[str, list[float]] = {kind: [] for kind in _LIMITS}
    server = nodes.get("controller_server", Block("", {}))
    for plugin in _blocks(server):
        # MPPI has sideways limits even where its model cannot use them.
        fixed = str(plugin.get("motion_model") or "omni").lower() != "omni"
        for kind, keys in _LIMITS.items():
            if not (fixed and kind.startswith("sideways")):
                found[kind] += [abs(plugin.number(key, _ANY)) for key in keys if plugin.get(key) is not None]
    strafes = any(found["sideways"]) if found["forward"] else None
    smoother = nodes.get("velocity_smoother", Block("", {}))
    for keys, kinds in (
        (("max_velocity", "min_velocity"), list(_LIMITS)[:3]),
        (("max_accel", "max_decel"), list(_LIMITS)[3:]),
    ):
        if triples := [_triple(smoother, key) for key in keys if smoother.get(key) is not None]:
            found |= {kind: [abs(triple[axis]) for triple in triples] for axis, kind in enumerate(kinds)}
    strafes = any(found["sideways"]) and strafes is not False
    settings = {}
    if any(found["forward"]):
        speed = math.hypot(max(found["forward"]), max(found["sideways"]) if strafes else 0.0)
        settings["model"] = Entry("holonomic" if strafes else "differential")
        settings["max_speed"] = Entry(rounded_up(speed), "(m/s)")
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
