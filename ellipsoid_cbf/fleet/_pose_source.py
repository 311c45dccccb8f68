"""One robot's pose messages: how new they are, which frame they are of, and whether they go on from each other."""

import math

from ..config._model import RobotConfig
from ..geometry._spaces import SOLID, Pose, Space
from ._continuity import Continuity, Step
from ._localization import Localization
from ._mounts import find_mount, moved_to_base, names_the_base
from ._repeats import Repeats
from ._reset_hold import ResetHold
from ._samples import PoseSample
from ._transforms import TransformTree

_MOVING = 0.01  # m/s and rad/s


class PoseSource:
    """All times are seconds on one clock."""

    def __init__(self, config: RobotConfig, space: Space) -> None:
        self.config = config
        self._space = space
        self.sample: PoseSample | None = None
        """The newest, moved to the base frame where that is possible."""
        self.frame = ""
        self.child = ""
        self._names = "", ""  # those two as the messages spell them
        self.mounted_by_transforms = False
        """Whether only transforms can lead from the samples' child frame to the base frame."""
        self.received = -math.inf
        """When the newest sample was first received."""
        self.unmounted_since: float | None = None
        """Since when samples have been of another frame, whose place on the robot is unknown."""
        self.fix_frame = ""
        self.repeats = Repeats()
        self.localization = Localization(space)
        self.hold = ResetHold(space)
        self._continuity = Continuity(config, space.dimension)
        self._mount: Pose | None = None

    def put(self, time: float, sample: PoseSample, tree: TransformTree) -> None:
        """Note a message of the `odom_topic`, received at a time."""
        pose, frame, stamp, velocity, child, numbers = sample
        moving = velocity is not None and math.hypot(*velocity) > _MOVING
        self.received = self.repeats.date(time, stamp, (pose, velocity), moving)
        if (frame, child) != self._names:
            self._take_names(frame, child)
        self.follow(time, stamp, SOLID.pose(numbers.pose) if numbers else tuple(self._space.pose_numbers(pose)))
        if self.mounted_by_transforms or self.config.odom_child_pose:
            sample = self._of_the_base(time, sample, tree)
        self.sample = sample
        if self.config.localization_topic:
            self.localization.put_odometry(stamp, sample.pose)

    def _take_names(self, frame: str, child: str) -> None:
        self._names = frame, child
        if frame.lstrip("/") != self.frame:
            self._continuity = Continuity(self.config, self._space.dimension)
        self.frame = frame.lstrip("/")
        self.child = child.lstrip("/")
        self.mounted_by_transforms = not (self.config.odom_child_pose or self._is_base(self.child))
        if not self.mounted_by_transforms:
            self.unmounted_since = None
            self._mount = None

    def put_fix(self, sample: PoseSample, tree: TransformTree) -> None:
        """Note a message of the `localization_topic`."""
        self.fix_frame = sample.frame.lstrip("/")
        if not self._is_base(sample.child):
            like_the_odometry = sample.child.lstrip("/") == self.child
            mount = self._mount if like_the_odometry else find_mount(self.config, sample, tree)
            sample = moved_to_base(sample, mount, self._space) if mount else sample
        self.localization.put_fix(sample.stamp, sample.pose, self.received)

    def follow(self, time: float, stamp: float, pose: Pose) -> None:
        """Look for a jump in the next pose of the odometry, given in 3D and in its own frame."""
        step = self._continuity.note(time, stamp, pose)
        if step is Step.SMOOTH:
            return
        self.hold.note(step, self._continuity.stride)
        if step == Step.RETURN:
            self.localization.undo_jump(stamp)
        else:
            self.localization.note_jump(stamp)

    def _is_base(self, frame: str) -> bool:
        return names_the_base(frame, self.config.base_frame_id, self.config.name)

    def _of_the_base(self, time: float, sample: PoseSample, tree: TransformTree) -> PoseSample:
        config = self.config
        by_transforms = self.mounted_by_transforms
        mount = find_mount(config, sample, tree) if by_transforms else None
        if config.odom_child_pose and self.child != config.base_frame_id:
            mount = tuple(self._space.pose_numbers(config.odom_child_pose))
        moved = moved_to_base(sample, mount, self._space) if mount else sample
        if mount and self.unmounted_since is not None and math.isfinite(sum(moved.pose)):
            self.localization.remount(self._space.compose(self._space.invert(sample.pose), moved.pose))
        if mount or not by_transforms:
            self.unmounted_since = None
        elif self.unmounted_since is None:
            self.unmounted_since = time
        self._mount = mount
        return moved
