"""One robot's pose messages: which frames they are in and of, and what their jumps mean for its place."""

import math

from ..config._model import RobotConfig
from ..geometry._spaces import Pose, Space
from ._continuity import Apart, Step
from ._localization import Localization
from ._mounts import find_mount, moved_to_base, names_the_base
from ._reset_hold import ResetHold
from ._samples import PoseSample
from ._transforms import TransformTree


class PoseSource:
    """All times are seconds on one clock."""

    def __init__(self, config: RobotConfig, space: Space) -> None:
        self.config = config
        self._space = space
        self.names: tuple[str, str] | None = None
        """The newest message's frame and child frame, as it spells them."""
        self.frame = ""
        self.child = ""
        self.mounted_by_transforms = False
        """Whether only transforms can lead from the child frame to the base frame."""
        self.unmounted_since: float | None = None
        """Since when samples have been of another frame, whose place on the robot is unknown."""
        self.fix_frame = ""
        self.localization = Localization(space)
        self.hold = ResetHold(space)
        self._mount: Pose | None = None

    @property
    def is_mounted(self) -> bool:
        """Whether its samples may be of another frame than the base's."""
        return self.mounted_by_transforms or bool(self.config.odom_child_pose)

    def take_names(self, frame: str, child: str) -> None:
        """Note the frames of the messages from now on."""
        self.names = frame, child
        self.frame = frame.lstrip("/")
        self.child = child.lstrip("/")
        self.mounted_by_transforms = not (self.config.odom_child_pose or self._is_base(self.child))
        if not self.is_mounted:
            self.unmounted_since = None
            self._mount = None

    def put_fix(self, sample: PoseSample, odometry_received: float, tree: TransformTree) -> None:
        """Note a message of the `localization_topic`, given when the newest odometry was received."""
        self.fix_frame = sample.frame.lstrip("/")
        if not self._is_base(sample.child):
            like_the_odometry = sample.child.lstrip("/") == self.child
            mount = self._mount if like_the_odometry else find_mount(self.config, sample, tree)
            sample = moved_to_base(sample, mount, self._space) if mount else sample
        self.localization.put_fix(sample.stamp, sample.pose, odometry_received)

    def note_jump(self, step: Step, stride: Apart, stamp: float) -> None:
        """Take a step of the odometry that was not smooth."""
        self.hold.note(step, stride)
        if step == Step.RETURN:
            self.localization.undo_jump(stamp)
        else:
            self.localization.note_jump(stamp)

    def of_the_base(self, time: float, sample: PoseSample, tree: TransformTree) -> PoseSample:
        """Return a sample of the `odom_topic`, moved to the base frame where that is possible."""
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

    def _is_base(self, frame: str) -> bool:
        return names_the_base(frame, self.config.base_frame_id, self.config.name)
