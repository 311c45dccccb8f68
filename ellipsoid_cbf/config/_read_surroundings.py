"""The fleet's settings for what is round its robots: the map, the keep-out mask and tracked people."""

import os
from pathlib import Path
from typing import Any

from .._errors import ConfigError
from ._block import Block, Range
from ._maps import ORIGIN_YAWS, read_map, read_mask
from ._model import KEEPOUT, MAP, PEOPLE, FleetConfig
from ._read_robots import read_topic

_PEOPLE_NUMBERS = {
    "people_radius": Range(0.01, 10.0, "a radius must be from 0.01 to 10 m"),
    "people_max_speed": Range(0.01, 20.0, "a speed must be from 0.01 to 20 m/s"),
    "people_delay": Range(0.0, 5.0, "it must be from 0 to 5 s"),
    "people_timeout": Range(0.01, 60.0, "a timeout must be from 0.01 to 60 s"),
    "people_memory": Range(0.0, 10.0, "it must be from 0 to 10 s"),
}
SURROUNDINGS_KEYS = (
    *(MAP, "map_topic", "map_unknown", "map_origin_yaw", KEEPOUT, "keepout_topic"),
    *("people_topic", *_PEOPLE_NUMBERS),
)


def read_surroundings(settings: Block, dimension: int, names: set[str], notes: list[str]) -> dict[str, Any]:
    """Return those fields of a fleet, whose bodies have some names."""
    unknown = settings.choice("map_unknown", ("occupied", "free"), "occupied")
    origin_yaw = settings.choice("map_origin_yaw", ORIGIN_YAWS, FleetConfig.map_origin_yaw)
    map_path, map_topic = _grid_source(settings, MAP, "map_topic", dimension)
    mask_path, mask_topic = _grid_source(settings, KEEPOUT, "keepout_topic", dimension)
    if mask_topic and mask_topic.lstrip("/") == map_topic.lstrip("/"):
        raise ConfigError(f"keepout_topic is {mask_topic}, but so is map_topic. They must differ")
    return {
        MAP: str(map_path or ""),
        "map_topic": map_topic,
        "map_unknown": unknown,
        "map_origin_yaw": origin_yaw,
        "walls": read_map(map_path, unknown, notes, origin_yaw) if map_path else None,
        KEEPOUT: str(mask_path or ""),
        "keepout_topic": mask_topic,
        "zones": read_mask(mask_path, notes, origin_yaw) if mask_path else None,
        "people_topic": _people_topic(settings, dimension, names),
        **{key: settings.number(key, allowed, getattr(FleetConfig, key)) for key, allowed in _PEOPLE_NUMBERS.items()},
    }


def check_people_name(people_topic: str, names: set[str]) -> None:
    """Refuse a body that would be mistaken for the people on a topic."""
    if people_topic and PEOPLE in names:
        raise ConfigError(f"with people_topic, {PEOPLE} names those on it, so it cannot name a robot or obstacle too")


def _grid_source(settings: Block, file_key: str, topic_key: str, dimension: int) -> tuple[Path | None, str]:
    """Return the file or the topic that a grid comes from, if either is given."""
    name = settings.get(file_key)
    topic = read_topic(settings, topic_key, "")
    if file_key in settings.values and not isinstance(name, str | Path):
        settings.refuse(file_key, "it must be the path of a map_server YAML file")
    if name and topic:
        raise ConfigError(f"both {file_key} and {topic_key} are given. Keep one")
    if (name or topic) and dimension != 2:
        raise ConfigError(f"a {file_key} is flat, so it needs dimension 2")
    return (settings.folder / os.path.expanduser(str(name).strip()) if name else None), topic


def _people_topic(settings: Block, dimension: int, names: set[str]) -> str:
    topic = read_topic(settings, "people_topic", "")
    if topic and dimension != 2:
        settings.refuse("people_topic", "people are discs on a floor, so it needs dimension 2")
    check_people_name(topic, names)
    return topic
