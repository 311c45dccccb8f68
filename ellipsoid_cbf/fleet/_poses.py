"""Where each robot is in the world frame, and if that is not known or not to be believed, why not."""

import math
from collections import defaultdict

import numpy as np

from .._kernel import Ints
from .._text import printable
from ..config._model import FleetConfig, space
from ..config._regrouping import Regrouping
from ..geometry._spaces import Pose
from ..motion._observation import Observation
from ._continuity import Step, break_off
from ._odometry import Odometry
from ._placing import Place, Placer
from ._pose_source import PoseSource
from ._samples import PoseBatch, PoseSample
from ._transforms import TransformTree

__all__ = ["PoseBook", "PoseSample"]

_MOUNT_PATIENCE = 2.0  # s that static transforms get to arrive


class PoseBook:
    """The newest poses and transforms, and when they were received. All times are seconds on one clock.

    A robot is *plain* once it has been placed with no trouble, by messages in the world frame. It then is where its
    newest message says, with no further look, until that is old or not finite, or jumps, or is in other frames.
    """

    def __init__(self, config: FleetConfig) -> None:
        self._world = config.world_frame
        self.space = space(config)
        self.trees: dict[str, TransformTree] = defaultdict(TransformTree)  # by tf topic
        self._odometry = Odometry(config.robots, self.space)
        self._placer = Placer(self._world, self.space, self.trees, self._odometry)
        self._take_sources([PoseSource(robot, self.space) for robot in config.robots])
        self._poses = np.full((len(config.robots), len(self.space.pose_names)), math.nan)  # of the last `observe`
        self._places: dict[int, Place] = {}  # likewise, of the robots that were not plain

    def _take_sources(self, sources: list[PoseSource]) -> None:
        self._sources = sources
        self._timeouts = np.array([source.config.odom_timeout for source in sources])
        self._is_plain = np.zeros(len(sources), bool)
        self._is_mounted = np.array([source.is_mounted for source in sources])
        self._is_localized = np.array([bool(source.config.localization_topic) for source in sources])

    def regroup(self, rows: Regrouping) -> None:
        """Allow for robots that have joined or left."""
        joined = [PoseSource(rows.after.robots[index], self.space) for index in rows.joined]
        self._take_sources([self._sources[index] for index in rows.stayed] + joined)
        self._odometry.regroup(rows)
        self._poses = rows.carried(self._poses, math.nan)
        self._places = rows.keep(self._places)
        for topic in self.trees.keys() - {robot.tf_topic for robot in rows.after.robots}:
            del self.trees[topic]

    def put(self, index: int, time: float, sample: PoseSample) -> None:
        """Note a message of a robot's `odom_topic`, received at a time."""
        if (sample.frame, sample.child) != self._sources[index].names:
            self._take_names(index, sample.frame, sample.child)
        step = self._odometry.put(index, time, sample)
        self._follow_up(index, time, sample, step)

    def put_batch(self, batch: PoseBatch) -> list[int]:
        """Do the same for one message each of several robots. Return those whose frames are new."""
        robots = batch.robots.tolist()
        renamed = []
        for index, names in zip(robots, batch.frames, strict=True):
            if names != self._sources[index].names:
                self._take_names(index, *names)
                renamed.append(index)
        steps = self._odometry.put_batch(batch)
        needs_more = (steps != Step.SMOOTH.value) | (self._is_mounted | self._is_localized)[batch.robots]
        for row in np.flatnonzero(needs_more).tolist():
            self._follow_up(robots[row], float(batch.times[row]), batch.sample(row, self.space), int(steps[row]))
        return renamed

    def _take_names(self, index: int, frame: str, child: str) -> None:
        source = self._sources[index]
        frame_before = source.frame
        source.take_names(frame, child)
        if source.frame != frame_before:
            break_off(self._odometry.newest[index].continuity)
        self._is_mounted[index] = source.is_mounted
        self._is_plain[index] = False

    def _follow_up(self, index: int, time: float, sample: PoseSample, step: int) -> None:
        """Do what a message calls for if it jumps, or is of another frame than the base's, or a localiser needs it."""
        source = self._sources[index]
        if step != Step.SMOOTH:
            source.note_jump(Step(step), self._odometry.stride(index), sample.stamp)
            self._is_plain[index] = False
        if source.is_mounted:
            sample = source.of_the_base(time, sample, self.trees[source.config.tf_topic])
            self._odometry.move_to_base(index, sample)
        if source.config.localization_topic:
            source.localization.put_odometry(sample.stamp, sample.pose)

    def put_fix(self, index: int, sample: PoseSample) -> None:
        """Note a message of a robot's `localization_topic`."""
        source = self._sources[index]
        received, _ = self.timing(index)
        source.put_fix(sample, received, self.trees[source.config.tf_topic])

    def trust_origins(self) -> None:
        """Take the operator's word that robots whose odometry restarted stand where it now puts them."""
        for source in self._sources:
            source.hold.end()

    def clear(self) -> None:
        """Forget all but the static transforms."""
        robots = [source.config for source in self._sources]
        self._take_sources([PoseSource(robot, self.space) for robot in robots])
        self._odometry.clear(robots)
        for tree in self.trees.values():
            tree.forget_moving()

    def needs_transforms(self, index: int) -> bool:
        """Tell whether a robot's pose depends on transforms."""
        source = self._sources[index]
        return source.config.pose_source == "tf" or self._placer.needs_transform(source) or source.mounted_by_transforms

    def observe(self, now: float) -> Observation:
        """Return every robot's pose in the world frame. One that is unknown is NaN, and has a `trouble`."""
        newest = self._odometry.newest
        poses = newest["pose"].copy()
        velocities = newest["velocity"].copy()
        ages = now - newest["received"]
        is_finite = np.isfinite(poses).all(axis=1) & np.isfinite(velocities).all(axis=1)
        self._is_plain &= is_finite & (ages <= self._timeouts)

        others = np.flatnonzero(~self._is_plain)
        self._places = self._place(others, now) if len(others) else {}
        if self._places:
            unknown = (math.nan,) * poses.shape[1]
            poses[others] = [place.pose or unknown for place in self._places.values()]
            ages[others] = [now - place.received for place in self._places.values()]
        self._poses = poses.copy()
        return Observation(poses, velocities, newest["message"]["measured"].copy(), ages, now)

    def _place(self, robots: Ints, now: float) -> dict[int, Place]:
        sources = {index: self._sources[index] for index in robots.tolist()}
        users: dict[tuple[str, str], list[str]] = defaultdict(list)
        for source in filter(self._placer.needs_transform, sources.values()):
            users[source.config.tf_topic, source.frame].append(source.config.name)

        places = {}
        for (index, source), sent in zip(sources.items(), self._odometry.sent(robots), strict=True):
            config = source.config
            places[index] = place = self._placer.place(index, source, sent, now, users[config.tf_topic, source.frame])
            if place.trouble is None and config.pose_source != "tf" and self._placer.is_in_world(source):
                self._is_plain[index] = source.hold.is_at_rest
        return places

    def pose(self, index: int) -> Pose | None:
        """Return where a robot was at the last `observe`, unless it had a trouble."""
        pose = tuple(self._poses[index].tolist())
        return None if self.trouble(index) or math.isnan(pose[0]) else pose

    def trouble(self, index: int) -> str | None:
        """Say why a robot's pose was unusable at the last `observe`, and what would help."""
        return self._places[index].trouble if index in self._places else None

    def troubles(self) -> list[str | None]:
        """Say that of every robot."""
        troubles: list[str | None] = [None] * len(self._sources)
        for index, place in self._places.items():
            troubles[index] = place.trouble
        return troubles

    def timing(self, index: int) -> tuple[float, float]:
        """Return when a robot's newest pose message was first received, and its stamp or 0."""
        newest = self._odometry.newest[index]
        return float(newest.received), float(newest.message.stamp)

    def disbelieved(self) -> list[int]:
        """List the robots whose trouble at the last `observe` was that their poses cannot be believed."""
        return [index for index, place in self._places.items() if place.belied]

    def origins(self) -> dict[int, Pose]:
        """Return where localisers had put their robots' odometry frames at the last `observe`."""
        return {index: place.origin for index, place in self._places.items() if place.origin}

    def frame_pose(self, index: int, frame: str) -> Pose | None:
        """Return where one of a robot's frames lies in the world frame, if that is known."""
        source = self._sources[index]
        config = source.config
        if frame == source.frame and config.odom_origin:
            return config.odom_origin
        if frame == source.frame and config.localization_topic:
            return self._places.get(index, Place()).origin
        found = self.trees[config.tf_topic].lookup(self._world, frame)
        return self.space.pose(found.rigid) if found else None

    def unmounted(self, now: float) -> list[tuple[int, str]]:
        """List the robots whose odometry is of another frame that nothing joins to the base, and what would help."""
        found = []
        for index in np.flatnonzero(self._is_mounted).tolist():
            source = self._sources[index]
            if source.unmounted_since is not None and now - source.unmounted_since >= _MOUNT_PATIENCE:
                config = source.config
                text = (
                    f"{config.odom_topic} has the child_frame_id {printable(source.child)!r}, which no transform on "
                    f"{config.tf_topic} joins to {config.base_frame_id!r}, so it is taken for the base. Publish that "
                    "transform, or set odom_child_pose or base_frame_id"
                )
                found.append((index, text))
        return found
