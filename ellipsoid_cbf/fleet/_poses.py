"""Where each robot is in the world frame, and if that is not known, why not."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..config._model import FleetConfig, RobotConfig, space
from ..geometry._spaces import Pose
from ..motion._observation import Observation
from ._localization import Localization
from ._transforms import Lookup, TransformTree

_AT_ZERO = 0.02  # m and rad


@dataclass(frozen=True)
class PoseSample:
    """One pose message: the pose in `frame`, its header's stamp (s) or 0, and a body-frame twist if it has one."""

    pose: Pose
    frame: str = ""
    stamp: float = 0.0
    velocity: Sequence[float] | None = None


@dataclass
class _Robot:
    config: RobotConfig
    localization: Localization
    sample: PoseSample | None = None
    frame: str = ""
    received: float = -math.inf
    fix_frame: str = ""
    restarted: bool = False
    trouble: str | None = None


def _restarted(before: PoseSample, after: PoseSample, zero: Pose) -> bool:
    """Tell whether odometry that was silent has come back at zero, as it does when a base's driver restarts."""
    return math.dist(np.abs(after.pose), zero) < _AT_ZERO < math.dist(np.abs(before.pose), zero) - _AT_ZERO


class PoseBook:
    """The newest poses and transforms, and when they were received. All times are seconds on one clock."""

    def __init__(self, config: FleetConfig) -> None:
        self._world, self.space = config.world_frame, space(config)
        self._robots = [_Robot(robot, Localization(self.space)) for robot in config.robots]
        self.trees: dict[str, TransformTree] = defaultdict(TransformTree)  # by tf topic

    def put(self, index: int, time: float, sample: PoseSample) -> None:
        """Note a message of a robot's `odom_topic`, received at a time."""
        robot = self._robots[index]
        silent = time - robot.received > robot.config.odom_timeout
        if robot.sample and silent and _restarted(robot.sample, sample, self.space.identity):
            robot.restarted, robot.localization = True, Localization(self.space)
        robot.sample, robot.frame, robot.received = sample, sample.frame.lstrip("/"), time
        if robot.config.localization_topic:
            robot.localization.put_odometry(sample.stamp, sample.pose)

    def put_fix(self, index: int, sample: PoseSample) -> None:
        """Note a message of a robot's `localization_topic`."""
        robot = self._robots[index]
        robot.fix_frame = sample.frame.lstrip("/")
        robot.localization.put_fix(sample.stamp, sample.pose)

    def trust_origins(self) -> None:
        """Take the operator's word that robots whose odometry restarted stand at their `odom_origin`."""
        for robot in self._robots:
            robot.restarted = False

    def clear(self) -> None:
        """Forget all but the static transforms."""
        self._robots = [_Robot(robot.config, Localization(self.space)) for robot in self._robots]
        for tree in self.trees.values():
            tree.forget_moving()

    def needs_transforms(self, index: int) -> bool:
        """Tell whether only transforms can place a robot."""
        robot, config = self._robots[index], self._robots[index].config
        foreign = robot.frame not in ("", self._world)
        return config.pose_source == "tf" or (foreign and not (config.odom_origin or config.localization_topic))

    def observe(self, now: float) -> Observation:
        """Return every robot's pose in the world frame. One that is unknown is NaN, and has a `trouble`."""
        poses, velocities, ages = [], [], []
        unknown, still = (math.nan,) * len(self.space.pose_names), (0.0,) * len(self.space.twist_names)
        users: dict[tuple[str, str], list[_Robot]] = defaultdict(list)
        for index, robot in enumerate(self._robots):
            if robot.config.pose_source != "tf" and self.needs_transforms(index):
                users[robot.config.tf_topic, robot.frame].append(robot)
        for robot in self._robots:
            pose, received = self._locate(robot, now, users)
            velocity = robot.sample.velocity if robot.sample else None
            topic = robot.config.tf_topic if robot.config.pose_source == "tf" else robot.config.odom_topic
            robot.trouble = pose if isinstance(pose, str) else None
            if robot.config.odom_timeout < now - received < math.inf:
                robot.trouble = f"no pose on {topic} for more than odom_timeout ({robot.config.odom_timeout:g} s)"
            elif not isinstance(pose, str) and not math.isfinite(sum(pose) + sum(velocity or ())):
                robot.trouble = f"{topic} or its transform holds a value that is not finite, or a zero quaternion"
            poses.append(unknown if isinstance(pose, str) else pose)
            velocities.append(velocity)
            ages.append(now - received)
        measured = np.array([velocity is not None for velocity in velocities])
        twists = np.array([velocity or still for velocity in velocities], dtype=float)
        return Observation(np.array(poses, dtype=float), twists, measured, np.array(ages), now)

    def trouble(self, index: int) -> str | None:
        """Say why a robot's pose was unusable at the last `observe`, and what would help."""
        return self._robots[index].trouble

    def _locate(
        self, robot: _Robot, now: float, users: dict[tuple[str, str], list[_Robot]]
    ) -> tuple[Pose | str, float]:
        """Return a robot's pose or its trouble, and when its newest motion was received."""
        config = robot.config
        if config.remote:
            return "", -math.inf
        if config.pose_source == "tf":
            found = self.trees[config.tf_topic].lookup(self._world, config.base_frame_id)
            # By REP 105 the link into an odom frame is a slow correction. Any other may carry the motion.
            motion = [time for frame, time in found.times.items() if not frame.endswith("odom")] if found else []
            if found is None or not motion:
                advice = "Check world_frame, base_frame_id and tf_topic"
                return f"{self._no_chain(config, config.base_frame_id, 'moving ')}. {advice}", -math.inf
            return self._if_fresh(config, found, now), min(motion)
        if robot.sample is None:
            return f"nothing has arrived on {config.odom_topic}", -math.inf
        if robot.frame in ("", self._world):
            return robot.sample.pose, robot.received
        if robot.restarted and config.odom_origin:
            advice = "Put the robot back at odom_origin and call the reset service"
            return f"{config.odom_topic} has restarted at zero. {advice}", robot.received
        # Odometry starts at zero on every robot, so it cannot be compared as it is.
        origin = config.odom_origin or (
            self._localized(robot) if config.localization_topic else self._transformed(robot, now, users)
        )
        return origin if isinstance(origin, str) else self.space.compose(origin, robot.sample.pose), robot.received

    def _localized(self, robot: _Robot) -> Pose | str:
        topic = robot.config.localization_topic
        if robot.fix_frame not in ("", self._world):
            return f"{topic} is in frame {robot.fix_frame!r}, but world_frame is {self._world!r}"
        return robot.localization.origin() or (
            f"nothing has arrived on {topic} since its odometry started. Give the localiser an initial pose"
        )

    def _transformed(self, robot: _Robot, now: float, users: dict[tuple[str, str], list[_Robot]]) -> Pose | str:
        config = robot.config
        found = self.trees[config.tf_topic].lookup(self._world, robot.frame)
        if found is None:
            return (
                f"{config.odom_topic} is in frame {robot.frame!r}, and {self._no_chain(config, robot.frame)}. Set "
                "tf_topic, localization_topic or odom_origin, or world_frame if all robots truly share that frame"
            )
        if found.times and len(sharing := users[config.tf_topic, robot.frame]) > 1:
            return (
                f"{sharing[0].config.name} and {sharing[1].config.name} both use frame {robot.frame!r} on "
                f"{config.tf_topic}, so its transform cannot place both. Set tf_topic: /NAME/tf, or prefix the frames"
            )
        return self._if_fresh(config, found, now)

    def _if_fresh(self, config: RobotConfig, found: Lookup, now: float) -> Pose | str:
        if now - min(found.times.values(), default=now) > config.tf_timeout:
            return f"a transform on {config.tf_topic} is older than tf_timeout ({config.tf_timeout:g} s)"
        return self.space.pose(found.rigid)

    def _no_chain(self, config: RobotConfig, frame: str, kind: str = "") -> str:
        seen = self.trees[config.tf_topic].frames()
        listed = ", ".join(seen[:12]) + (", ..." if len(seen) > 12 else "")
        joins = f"joins {self._world!r} to {frame!r}"
        return f"no {kind}transform on {config.tf_topic} {joins} (frames seen: {listed or 'none'})"
