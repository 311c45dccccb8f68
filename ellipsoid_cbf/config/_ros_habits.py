"""What a ROS parameter file may hold beside a fleet: other nodes' keys, and the extras of `ros2 param dump`."""

import difflib
import re
from collections.abc import Collection, Mapping
from typing import Any

from ._block import Block
from ._model import UNCONTROLLED
from ._read_robots import BODY_KEYS, ROBOT_KEYS

# A running filter shows every resolved setting, so a dump has these beside `config_file`, unless some were deleted.
_IN_EVERY_DUMP = ("barrier_gain", "dimension", "map", "map_topic", "map_unknown", "neighbour_delay", "clock_skew")
# Nav2's nodes take these too, so under /** they need not be robot keys in the wrong place.
_SHARED_WITH_NAV2 = ("enable_stamped_cmd_vel", "odom_topic", "base_frame_id")
# What people may call the settings whose loss would be least safe.
_OTHER_WORDS = r"\w*(margin|obstacles)|map_(file|path|yaml)\w*|(keep_?out|people)(_\w+)?"
_ALIKE = 0.8  # difflib's ratio, from which one key is taken for a slip of another


def is_dump(values: Mapping[str, Any]) -> bool:
    """Tell whether settings are those of a running filter. Their `config_file` is then only a record."""
    has_most = 2 * sum(key in values for key in _IN_EVERY_DUMP) > len(_IN_EVERY_DUMP)
    return has_most and "config_file" in values and "robots" in values


def fleet_of_dump(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return a dump without the node's own parameters, and without the settings that do not apply to a body."""
    fleet = {key: value for key, value in values.items() if key != "config_file"}
    if not isinstance(fleet.get("robot"), Mapping):
        fleet.pop("robot", None)
    for name, block in fleet.items():
        if isinstance(block, Mapping) and block.get("model") == UNCONTROLLED:
            fleet[name] = {key: value for key, value in block.items() if key in BODY_KEYS or key not in ROBOT_KEYS}
    return fleet


def foreign_keys(settings: Block, ours: Collection[str]) -> list[str]:
    """List the keys that every node is given, and that are neither ours nor likely to be meant for this package."""
    unknown = [key for key in settings.values if key in settings.shared and key not in ours]
    return [key for key in unknown if not _looks_ours(key, settings.values[key], ours)]


def _looks_ours(key: str, value: Any, ours: Collection[str]) -> bool:
    if re.fullmatch(_OTHER_WORDS, key.lower()):
        return True
    if _resembles(key, [*ours, *ROBOT_KEYS, "config", "config_file"]):
        return key not in _SHARED_WITH_NAV2
    # A body that is missing from `robots` or `obstacles` would not be avoided.
    return isinstance(value, Mapping) and any(_resembles(inner, [*ROBOT_KEYS, "pose", "position"]) for inner in value)


def _resembles(key: str, others: Collection[str]) -> bool:
    word = key.lower()
    letters_swapped = any(sorted(word) == sorted(other) for other in others)
    return letters_swapped or bool(difflib.get_close_matches(word, others, n=1, cutoff=_ALIKE))
