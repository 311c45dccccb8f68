"""Topics that a ROS 1 bag may hold, but that no ROS 2 node can use."""

import re

from ._model import FleetConfig

_LIVE = r"(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*"


def replay_only_topics(config: FleetConfig) -> list[str]:
    """Return a sentence on each such topic of a fleet."""
    holders: list[tuple[str, object]] = [("", config)]
    for robot in config.robots:
        holders.append((f"{robot.name}.", robot))
        holders += [(f"{robot.name}.{sensor.name}.", sensor) for sensor in robot.sensors]
    return [
        f"{prefix}{key} is {topic}, which serves only for replay. In ROS 2 a topic name is letters, digits and "
        "underscores between slashes, and no part starts with a digit"
        for prefix, holder in holders
        for key, topic in vars(holder).items()
        if key.endswith("topic") and topic and not re.fullmatch(_LIVE, topic, re.ASCII)
    ]
