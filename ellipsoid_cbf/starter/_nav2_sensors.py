"""A robot's sensors, from the sources of Nav2's collision monitor."""

import re

from ..config._block import Block
from ..config._read_robots import TOPIC
from ..config._sensors import CLOUD, SCAN
from ._draft import GUESS, Entry, Settings, add_sensor
from ._nav2_nodes import ANY, Nodes

_TYPES = {"scan": SCAN, "pointcloud": CLOUD}
_HEIGHTS = {"min_height": 0.05, "max_height": 0.5}  # m; the monitor's defaults


def sensor_settings(nodes: Nodes, robot: str, unused: dict[str, str]) -> Settings:
    """Return the settings for the monitor's sources, and add those that are left out to `unused`."""
    monitor = nodes.nested("collision_monitor")
    settings: Settings = {}
    topics = set()
    for name in _source_names(monitor):
        source = monitor.child(name)
        kind = str(source.get("type") or "scan")
        topic = str(source.get("topic") or "scan").strip()
        topics.add(topic.strip("/"))
        if not source.flag("enabled", True):
            reason = "it is not enabled"
        elif kind not in _TYPES:
            reason = f"its type is {kind}, but the filter takes only scans and clouds"
        elif not re.fullmatch(TOPIC, topic, re.ASCII):
            reason = f"its topic, {topic}, is no name of a topic. Add it to sensors with the true one"
        else:
            heights = {key: Entry(source.number(key, ANY, usual)) for key, usual in _HEIGHTS.items() if kind != "scan"}
            reason = add_sensor(settings, name, _TYPES[kind], {"topic": robot_topic(topic, robot), **heights})
        if reason:
            unused[source.path] = reason
    for costmap in nodes.costmaps:
        for layer in nodes.plugins(costmap.path, "plugins"):
            for name in _source_names(layer):
                block = layer.get(name)
                topic = str(block.get("topic", name) if isinstance(block, dict) else name).strip("/")
                if topic not in topics:
                    unused[f"{topic} of the costmaps"] = "no collision monitor uses it. To use it, add it to sensors"
    return settings


def robot_topic(topic: str, robot: str) -> Entry:
    """An absolute topic in a file that robots share would be one and the same for all."""
    if robot in topic.split("/") and topic.startswith("/"):
        return Entry(topic)
    if topic.startswith(("/", "~")):
        return Entry(f"NAME/{topic.lstrip('~/')}", f"{GUESS}: the file says {topic}, which robots cannot share")
    return Entry(f"NAME/{topic}")


def _source_names(block: Block) -> list[str]:
    """The monitor takes a list, and a costmap's layer words in a text."""
    names = block.get("observation_sources") or []
    return list(dict.fromkeys(map(str, names if isinstance(names, list) else str(names).split())))
