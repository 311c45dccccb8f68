"""Where each robot is in the world frame, and if that is not known or not to be believed, why not."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._kernel import Floats
from .._text import printable
from ..config._model import FleetConfig, RobotConfig, space
from ..config._regrouping import Regrouping
from ..geometry._spaces import SOLID, Pose
from ..motion._observation import Observation
from ._pose_source import PoseSource
from ._samples import PoseSample
from ._transforms import Lookup, TransformTree

__all__ = ["PoseBook", "PoseSample"]

_MOUNT_PATIENCE = 2.0  # s that static transforms get to arrive


@dataclass(slots=True)
class _Place:
    """What is known of one robot at one moment."""

    pose: Pose | None = None
    received: float = -math.inf
    """When (s) its newest motion was first received."""
    repeated_at: float = -math.inf
    origin: Pose | None = None
    """Where a localiser has put its odometry frame."""
    trouble: str | None = None
    """Why it must stop. It may have a pose all the same, which is then the best that others can go by."""
    belied: bool = False
    """Messages arrive, and the trouble is that they cannot be believed."""


class PoseBook:
    """The newest poses and transforms, and when they were received. All times are seconds on one clock."""

    def __init__(self, config: FleetConfig) -> None:
        self._world = config.world_frame
        self.space = space(config)
        self._sources = [PoseSource(robot, self.space) for robot in config.robots]
        self._places = [_Place() for _ in config.robots]
        self.trees: dict[str, TransformTree] = defaultdict(TransformTree)  # by tf topic

    def regroup(self, rows: Regrouping) -> None:
        """Allow for robots that have joined or left."""
        joined = [PoseSource(rows.after.robots[index], self.space) for index in rows.joined]
        self._sources = [self._sources[index] for index in rows.stayed] + joined
        self._places = [self._places[index] for index in rows.stayed] + [_Place() for _ in joined]
        for topic in self.trees.keys() - {robot.tf_topic for robot in rows.after.robots}:
            del self.trees[topic]

    def put(self, index: int, time: float, sample: PoseSample) -> None:
        """Note a message of a robot's `odom_topic`, received at a time."""
        source = self._sources[index]
        source.put(time, sample, self.trees[source.config.tf_topic])

    def put_fix(self, index: int, sample: PoseSample) -> None:
        """Note a message of a robot's `localization_topic`."""
        source = self._sources[index]
        source.put_fix(sample, self.trees[source.config.tf_topic])

    def trust_origins(self) -> None:
        """Take the operator's word that robots whose odometry restarted stand where it now puts them."""
        for source in self._sources:
            source.hold.end()

    def clear(self) -> None:
        """Forget all but the static transforms."""
        self._sources = [PoseSource(source.config, self.space) for source in self._sources]
        for tree in self.trees.values():
            tree.forget_moving()

    def needs_transforms(self, index: int) -> bool:
        """Tell whether a robot's pose depends on transforms."""
        source = self._sources[index]
        return source.config.pose_source == "tf" or self._placed_by_transforms(source) or source.mounted_by_transforms

    def observe(self, now: float) -> Observation:
        """Return every robot's pose in the world frame. One that is unknown is NaN, and has a `trouble`."""
        users: dict[tuple[str, str], list[str]] = defaultdict(list)
        for source in filter(self._placed_by_transforms, self._sources):
            users[source.config.tf_topic, source.frame].append(source.config.name)
        self._places = [self._checked(source, self._locate(source, now, users), now) for source in self._sources]
        unknown = (math.nan,) * len(self.space.pose_names)
        still = (0.0,) * len(self.space.twist_names)
        velocities = [source.sample.velocity if source.sample else None for source in self._sources]
        return Observation(
            poses=_table([place.pose or unknown for place in self._places]),
            velocities=_table([velocity or still for velocity in velocities]),
            measured=np.array([velocity is not None for velocity in velocities]),
            ages=np.array([now - place.received for place in self._places]),
            time=now,
        )

    def pose(self, index: int) -> Pose | None:
        """Return where a robot was at the last `observe`, unless it had a trouble."""
        place = self._places[index]
        return None if place.trouble else place.pose

    def trouble(self, index: int) -> str | None:
        """Say why a robot's pose was unusable at the last `observe`, and what would help."""
        return self._places[index].trouble

    def timing(self, index: int) -> tuple[float, float]:
        """Return when a robot's newest pose message was first received, and its stamp or 0."""
        source = self._sources[index]
        return source.received, source.sample.stamp if source.sample else 0.0

    def disbelieved(self) -> list[int]:
        """List the robots whose trouble at the last `observe` was that their poses cannot be believed."""
        return [index for index, place in enumerate(self._places) if place.belied]

    def origins(self) -> list[Pose | None]:
        """Return where a localiser had put each robot's odometry frame at the last `observe`, if one had."""
        return [place.origin for place in self._places]

    def frame_pose(self, index: int, frame: str) -> Pose | None:
        """Return where one of a robot's frames lies in the world frame, if that is known."""
        source = self._sources[index]
        config = source.config
        if frame == source.frame and config.odom_origin:
            return config.odom_origin
        if frame == source.frame and config.localization_topic:
            return self._places[index].origin
        found = self.trees[config.tf_topic].lookup(self._world, frame)
        return self.space.pose(found.rigid) if found else None

    def unmounted(self, now: float) -> list[tuple[int, str]]:
        """List the robots whose odometry is of another frame that nothing joins to the base, and what would help."""
        found = []
        for index, source in enumerate(self._sources):
            if source.unmounted_since is not None and now - source.unmounted_since >= _MOUNT_PATIENCE:
                config = source.config
                text = (
                    f"{config.odom_topic} has the child_frame_id {printable(source.child)!r}, which no transform on "
                    f"{config.tf_topic} joins to {config.base_frame_id!r}, so it is taken for the base. Publish that "
                    "transform, or set odom_child_pose or base_frame_id"
                )
                found.append((index, text))
        return found

    def _placed_by_transforms(self, source: PoseSource) -> bool:
        foreign = source.frame not in ("", self._world)
        return foreign and not (source.config.odom_origin or source.config.localization_topic)

    def _checked(self, source: PoseSource, place: _Place, now: float) -> _Place:
        """Add the troubles that any source of poses may have."""
        config = source.config
        velocity = source.sample.velocity if source.sample else None
        if config.odom_timeout < now - place.received < math.inf:
            place.belied = now - place.repeated_at <= config.odom_timeout
            topic = _pose_topic(config)
            lack = f"{topic} has repeated one message, stamp and all," if place.belied else f"no pose on {topic}"
            place.trouble = f"{lack} for more than odom_timeout ({config.odom_timeout:g} s)"
        elif place.pose and not math.isfinite(sum(place.pose) + sum(velocity or ())):
            topic = _pose_topic(config)
            place.trouble = f"{topic} or its transform holds a value that is not finite, or a zero quaternion"
        return place

    def _locate(self, source: PoseSource, now: float, users: dict[tuple[str, str], list[str]]) -> _Place:
        config = source.config
        if config.remote:
            return _Place(trouble="")
        if config.pose_source == "tf":
            return self._from_transforms(source, now)
        if source.sample is None:
            return _Place(trouble=f"nothing has arrived on {config.odom_topic}")
        pose = source.sample.pose
        # Odometry starts at zero on every robot, so in a frame of its own it cannot be compared as it is.
        if source.frame in ("", self._world):
            place = self._unless_reset(source, now, _Place(pose))
        elif config.odom_origin:
            place = self._unless_reset(source, now, _Place(self.space.compose(config.odom_origin, pose)))
        elif config.localization_topic:
            place = self._localized(source, pose, now)
        else:
            place = self._transformed(source, pose, now, users[config.tf_topic, source.frame])
        place.received = source.received
        place.repeated_at = source.repeats.repeated_at
        return place

    def _from_transforms(self, source: PoseSource, now: float) -> _Place:
        config = source.config
        tree = self.trees[config.tf_topic]
        found = tree.lookup(self._world, config.base_frame_id)
        # By REP 105 the link into an odom frame is a slow correction. Any other may carry the motion.
        motion = [time for frame, time in found.times.items() if not frame.endswith("odom")] if found else []
        if found is None or not motion:
            advice = "Check world_frame, base_frame_id and tf_topic"
            return _Place(trouble=f"{self._no_chain(config, config.base_frame_id, 'moving ')}. {advice}")
        odometry_frame = next((frame for frame in found.frames if frame.endswith("odom")), self._world)
        odometry = tree.lookup(odometry_frame, config.base_frame_id) or found
        if max(motion) != source.received:
            source.received = max(motion)
            source.follow(source.received, 0.0, odometry.rigid)
        origin = self.space.pose(SOLID.compose(found.rigid, SOLID.invert(odometry.rigid)))
        place = _Place(self.space.pose(found.rigid), origin=origin)
        place = self._stale(config, found, now) or self._unless_reset(source, now, place)
        place.received = min(motion)
        place.repeated_at = found.repeated_at
        return place

    def _localized(self, source: PoseSource, pose: Pose, now: float) -> _Place:
        config = source.config
        localization = source.localization
        topic = config.localization_topic
        if source.fix_frame not in ("", self._world):
            return _Place(trouble=f"{topic} is in frame {source.fix_frame!r}, but world_frame is {self._world!r}")
        origin = localization.origin()
        if origin is None:
            start = f"{config.odom_topic} jumped or restarted" if localization.jumped else "its odometry started"
            trouble = f"nothing has arrived on {topic} since {start}. Give the localiser an initial pose"
            return _Place(trouble=trouble, belied=localization.jumped)
        place = _Place(self.space.compose(origin, pose), origin=origin)
        # A localiser may be silent while its robot stands, and a fast robot gets far between two fixes.
        if localization.driven > config.localization_distance and now - localization.fixed_at > config.tf_timeout:
            place.belied = True
            place.trouble = (
                f"no new pose on {topic} for more than localization_distance ({config.localization_distance:g} m). "
                "Restart the localiser"
            )
        return place

    def _transformed(self, source: PoseSource, pose: Pose, now: float, sharing: list[str]) -> _Place:
        config = source.config
        found = self.trees[config.tf_topic].lookup(self._world, source.frame)
        if found is None:
            return _Place(
                trouble=f"{config.odom_topic} is in frame {source.frame!r}, and {self._no_chain(config, source.frame)}"
                ". Set tf_topic, localization_topic or odom_origin, or world_frame if all robots truly share that frame"
            )
        if found.times and len(sharing) > 1:
            return _Place(
                trouble=f"{sharing[0]} and {sharing[1]} both use frame {source.frame!r} on {config.tf_topic}, so its "
                "transform cannot place both. Set tf_topic: /NAME/tf, or prefix the frames"
            )
        origin = self.space.pose(found.rigid)
        place = _Place(self.space.compose(origin, pose), origin=origin)
        return self._stale(config, found, now) or self._unless_reset(source, now, place)

    def _unless_reset(self, source: PoseSource, now: float, place: _Place) -> _Place:
        if not source.hold.holds(now, place.origin or self.space.identity):
            return place
        config = source.config
        start = "odom_origin" if config.odom_origin else "the zero of its odometry"
        advice = "Give the localiser its pose, or put" if place.origin else "Put"
        trouble = (
            f"the odometry on {_pose_topic(config)} has restarted at zero. "
            f"{advice} the robot back at {start} and call the reset service"
        )
        return _Place(trouble=trouble, belied=True)

    def _stale(self, config: RobotConfig, found: Lookup, now: float) -> _Place | None:
        if now - min(found.times.values(), default=now) <= config.tf_timeout:
            return None
        trouble = f"a transform on {config.tf_topic} is older than tf_timeout ({config.tf_timeout:g} s)"
        return _Place(trouble=trouble, belied=True)

    def _no_chain(self, config: RobotConfig, frame: str, kind: str = "") -> str:
        seen = self.trees[config.tf_topic].frames()
        listed = ", ".join(seen[:12]) + (", ..." if len(seen) > 12 else "")
        joins = f"joins {self._world!r} to {frame!r}"
        return f"no {kind}transform on {config.tf_topic} {joins} (frames seen: {listed or 'none'})"


def _table(rows: list[Sequence[float]]) -> Floats:
    """Return what np.array would, in half the time."""
    return np.fromiter(itertools.chain.from_iterable(rows), float).reshape(len(rows), -1)


def _pose_topic(config: RobotConfig) -> str:
    return config.tf_topic if config.pose_source == "tf" else config.odom_topic
