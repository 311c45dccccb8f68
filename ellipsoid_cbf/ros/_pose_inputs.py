"""The subscriptions that tell where each robot is."""

from functools import partial
from typing import Any

from nav_msgs.msg import Odometry

from ..config._model import FleetConfig
from ..fleet._poses import PoseBook
from ._inbox import Inbox
from ._messages import read_pose, read_twist


def listen_for_poses(inbox: Inbox, config: FleetConfig, book: PoseBook) -> None:
    """Keep a pose book up to date from each robot's odometry."""

    def note(robot: int, message: Any, time: float) -> None:
        book.put(robot, time, read_pose(message), read_twist(message), message.header.frame_id)

    for index, robot in enumerate(config.robots):
        inbox.listen(robot.odom_topic, Odometry, partial(note, index))
