"""Odometry of another frame than the base's, such as a camera's, and moving it to the base frame."""

import re
from collections.abc import Sequence
from functools import lru_cache

from ..config._model import RobotConfig
from ..geometry._spaces import SOLID, Pose, Space
from ._samples import Numbers, PoseSample, pose_sample
from ._transforms import TransformTree

# What drivers, URDFs and Gazebo's models call the frame in the middle of a base.
_BASE_NAMES = ("base_link", "base_footprint", "base_frame", "base", "chassis", "chassis_link")
_UNTURNED = SOLID.identity[3:]


@lru_cache(maxsize=4096)
def names_the_base(frame: str, base_frame: str, robot: str) -> bool:
    """Tell whether a frame is a robot's base frame in all but name. No frame at all is taken to be."""
    word = _last_word(frame, robot)
    base_word = _last_word(base_frame, robot)
    usual = (*_BASE_NAMES, robot.lower())
    return word in ("", base_word) or (word in usual and base_word in usual)


def find_mount(robot: RobotConfig, sample: PoseSample, tree: TransformTree) -> Pose | None:
    """Return the pose of a sample's child frame in the base frame, in 3D, if transforms give it."""
    child = sample.child.lstrip("/")
    prefix = child[: child.rfind("/") + 1]
    ancestors = [frame for frame in tree.ancestors(child) if names_the_base(frame, robot.base_frame_id, robot.name)]
    for base in (robot.base_frame_id, prefix + robot.base_frame_id, *ancestors):
        found = tree.lookup(base, child)
        # A chain through the odometry's own frame compares two measurements, and is no part of the robot.
        if found and sample.frame.lstrip("/") not in found.frames:
            return found.rigid
    return None


def moved_to_base(sample: PoseSample, mount: Pose, space: Space) -> PoseSample:
    """Return the base's pose and twist, given those of a frame that is mounted on it."""
    if sample.numbers is None:
        return sample
    pose = SOLID.compose(SOLID.pose(sample.numbers.pose), SOLID.invert(mount))
    twist = None if sample.numbers.twist is None else _base_twist(sample.numbers.twist, mount)
    return pose_sample(space, Numbers(pose, twist), sample.frame, sample.stamp)


def turned(pose: Sequence[float], vector: Sequence[float]) -> Sequence[float]:
    """Return a vector of the frame at a 3D pose, along the axes of the frame that the pose is given in."""
    return SOLID.compose((0.0, 0.0, 0.0, *pose[3:]), (*vector, *_UNTURNED))[:3]


def _base_twist(twist: Sequence[float], mount: Pose) -> Sequence[float]:
    """A frame off the centre also moves by the turn times its lever."""
    x, y, z = mount[:3]
    vx, vy, vz = turned(mount, twist[:3])
    wx, wy, wz = turned(mount, twist[3:])
    return vx - (wy * z - wz * y), vy - (wz * x - wx * z), vz - (wx * y - wy * x), wx, wy, wz


def _last_word(frame: str, robot: str) -> str:
    return re.split("/|::", frame.strip().lower())[-1].removeprefix(f"{robot.lower()}_")
