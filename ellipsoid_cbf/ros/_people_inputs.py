"""The subscription to a tracker's lists of people."""

from geometry_msgs.msg import PoseArray

from ..fleet._fleet import Fleet
from ..fleet._people_book import read_people_bytes
from ._inbox import Inbox
from ._node import FleetNode
from ._wire import type_name


def listen_to_people(inbox: Inbox, fleet: Fleet) -> None:
    """Subscribe to the fleet's `people_topic`, if it has one."""

    def on_people(data: bytes, received: float) -> None:
        fleet.put_people(received, read_people_bytes(data))

    if fleet.config.people_topic:
        inbox.listen(fleet.config.people_topic, PoseArray, on_people)


def people_problems(node: FleetNode, topic: str) -> list[str]:
    """List the publishers of another type, as many trackers have one of their own."""
    expected = type_name(PoseArray)
    return [
        f"{topic} has a publisher of {kind}, {name}, but the filter wants {expected}"
        for name, kind in node.endpoints(topic)
        if kind != expected
    ]
