"""The keys of a robot's sensors: its own `scan_` keys, and a block for each of its `sensors`."""

import re
from collections.abc import Callable, Collection
from typing import Any, TypeAlias

from .._errors import ConfigError
from ..geometry._spaces import FLAT, Pose
from ._block import ABOVE_ZERO, Block, Range
from ._read_shapes import read_pose
from ._sensors import CLOUD, KEYS, SCAN, SensorConfig

SENSOR_KEYS = (*(f"scan_{key}" for key in KEYS[SCAN]), "sensors")
MAX_SENSORS = 32

_TIMEOUT = Range(ABOVE_ZERO, 60.0, "a timeout must be above 0 and at most 60 s")
_DELAY = Range(0.0, 5.0, "a delay must be from 0 to 5 s")
_BLIND_RANGE = Range(0.0, 1.0, "a blind range must be from 0 to 1 m")
_POINTS = Range(1, 100, "it must be a whole number from 1 to 100")
_NOISE = Range(0.0, 0.05, "range noise must be from 0 to 0.05 m (0 is no smoothing)")
_HEIGHT = Range(-100.0, 100.0, "a height must be within 100 m of the base frame")

TopicReader: TypeAlias = Callable[[Block, str, str], str]


def sensor_names(block: Block, taken: Collection[str]) -> list[str]:
    """Read the names in `sensors`. None may be one of the keys that are `taken`."""
    names = block.get("sensors")
    if names is None or names in ("", [""]):  # ROS cannot write an empty list
        return []
    if not isinstance(names, list) or len(names) > MAX_SENSORS:
        block.refuse("sensors", f"it must be a list of up to {MAX_SENSORS} names, such as [rear, camera]")
    for name in names:
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_]\w{0,99}", name, re.ASCII):
            block.refuse("sensors", "a name is letters, digits and underscores, and starts with no digit")
        if name in taken:
            block.refuse("sensors", f"{name} is the name of a setting, so it cannot name a sensor")
        if names.count(name) > 1:
            block.refuse("sensors", f"each sensor needs a name of its own, and {name} is there twice")
    return names


def read_sensors(block: Block, names: list[str], dimension: int, read_topic: TopicReader) -> dict[str, Any]:
    """Return the fields of RobotConfig that describe a robot's scanner and its further sensors."""
    fields = _own_scanner(block, read_topic)
    if fields and dimension != 2:
        raise ConfigError(f"{block.path} has a laser scanner, which needs dimension 2")
    if names and dimension != 2:
        raise ConfigError(f"{block.path} has sensors, which need dimension 2")
    if fields and SCAN in names:
        block.refuse("sensors", "scan already names the scanner of scan_topic and scan_pose")
    return fields | {"sensors": tuple(_further_sensor(name, block, read_topic) for name in names)}


def _own_scanner(block: Block, read_topic: TopicReader) -> dict[str, Any]:
    """Either key gives a robot a scanner, and an empty topic takes away the one of the defaults."""
    if block.get("scan_topic") == "":
        return {}
    topic = read_topic(block, "scan_topic", "" if block.get("scan_pose") is None else "NAME/scan")
    if not topic:
        return {}
    fields = {"topic": topic, **_common(block, "scan_", SensorConfig.timeout), **_scanner(block, "scan_")}
    return {f"scan_{key}": value for key, value in fields.items()}


def _further_sensor(name: str, robot: Block, read_topic: TopicReader) -> SensorConfig:
    inherited = robot.fallback.child(name) if robot.fallback else Block(name, None)
    block = Block(f"{robot.path}.{name}", robot.values.get(name), inherited)
    for holder in (block, inherited):
        holder.allow(dict.fromkeys(("type", *KEYS[SCAN], *KEYS[CLOUD])))
    kind = block.choice("type", (SCAN, CLOUD))
    for key in (*block.values, *(() if "type" in block.values else inherited.values)):
        if key != "type" and key not in KEYS[kind]:
            raise ConfigError(f"{block.where(key)} does not apply to a sensor of type {kind}. Remove it")
    return SensorConfig(
        name=name,
        type=kind,
        topic=read_topic(block, "topic", f"NAME/{name}"),
        **_common(block, "", robot.number("scan_timeout", _TIMEOUT, SensorConfig.timeout)),
        **(_scanner(block, "") if kind == SCAN else _cloud(block)),
    )


def _common(block: Block, prefix: str, timeout: float) -> dict[str, Any]:
    points = block.number(f"{prefix}min_points", _POINTS, SensorConfig.min_points)
    if not points.is_integer():
        block.refuse(f"{prefix}min_points", _POINTS.rule)
    return {
        "timeout": block.number(f"{prefix}timeout", _TIMEOUT, timeout),
        "delay": block.number(f"{prefix}delay", _DELAY, SensorConfig.delay),
        "no_return": _no_return(block, f"{prefix}no_return"),
        "blind_range": _optional(block, f"{prefix}blind_range", _BLIND_RANGE),
        "min_points": int(points),
    }


def _scanner(block: Block, prefix: str) -> dict[str, Any]:
    mounted = block.get(f"{prefix}pose") is not None
    inverted = block.flag(f"{prefix}inverted", False)
    if inverted and not mounted:
        where = block.where(f"{prefix}inverted")
        raise ConfigError(f"{where} needs a {prefix}pose. A transform says which way up it is")
    return {
        "pose": read_pose(block, f"{prefix}pose", 2) if mounted else None,
        "inverted": inverted,
        "height": _optional(block, f"{prefix}height", _HEIGHT),
        "range_noise": block.number(f"{prefix}range_noise", _NOISE, SensorConfig.range_noise),
    }


def _cloud(block: Block) -> dict[str, Any]:
    low = block.number("min_height", _HEIGHT, SensorConfig.min_height)
    high = block.number("max_height", _HEIGHT, SensorConfig.max_height)
    if low >= high:
        raise ConfigError(f"{block.where('min_height')} is {low:g}, but must be below max_height, which is {high:g}")
    return {"pose": _cloud_pose(block), "min_height": low, "max_height": high}


def _cloud_pose(block: Block) -> Pose | None:
    value = block.get("pose")
    if value is None:
        return None
    if isinstance(value, list) and len(value) == 3:
        return tuple(FLAT.pose_numbers(read_pose(block, "pose", 2)))
    return read_pose(block, "pose", 3)


def _no_return(block: Block, key: str) -> str:
    """YAML reads 0.0, .nan and .inf as numbers, and they mean what the words do."""
    if str(block.get(key)) in ("0", "0.0"):
        return "zero"
    return block.choice(key, ("inf", "zero", "nan"), SensorConfig.no_return)


def _optional(block: Block, key: str, allowed: Range) -> float | None:
    return block.number(key, allowed) if block.has(key) else None
