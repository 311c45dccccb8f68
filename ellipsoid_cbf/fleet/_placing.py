"""From a robot's odometry to its place in the world frame, or to why that is not known or not to be believed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ..config._model import RobotConfig
from ..geometry._spaces import SOLID, Pose, Space
from ._continuity import Step
from ._odometry import Odometry, Sent
from ._pose_source import PoseSource
from ._transforms import Lookup, TransformTree


@dataclass(slots=True)
class Place:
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


class Placer:
    """Goes by each robot's `pose_source`, `odom_origin`, `localization_topic` or transforms."""

    def __init__(self, world: str, space: Space, trees: Mapping[str, TransformTree], odometry: Odometry) -> None:
        self._world = world
        self._space = space
        self._trees = trees
        self._odometry = odometry

    def is_in_world(self, source: PoseSource) -> bool:
        """Tell whether a robot's messages are in the world frame. Those with no frame are taken to be."""
        return source.frame in ("", self._world)

    def needs_transform(self, source: PoseSource) -> bool:
        """Tell whether only a transform can place a robot's odometry frame."""
        return not (self.is_in_world(source) or source.config.odom_origin or source.config.localization_topic)

    def place(self, robot: int, source: PoseSource, sent: Sent, now: float, sharing: list[str]) -> Place:
        """Return where a robot is. `sharing` names all whose odometry frames need the same transform as its own."""
        config = source.config
        if config.remote:
            return Place(trouble="")
        if config.pose_source == "tf":
            place = self._from_transforms(robot, source, sent, now)
        else:
            place = self._from_odometry(source, sent, now, sharing)
        if config.odom_timeout < now - place.received < math.inf:
            place.belied = now - place.repeated_at <= config.odom_timeout
            topic = _pose_topic(config)
            lack = f"{topic} has repeated one message, stamp and all," if place.belied else f"no pose on {topic}"
            place.trouble = f"{lack} for more than odom_timeout ({config.odom_timeout:g} s)"
        elif place.pose and not math.isfinite(sum(place.pose) + sum(sent.velocity)):
            topic = _pose_topic(config)
            place.trouble = f"{topic} or its transform holds a value that is not finite, or a zero quaternion"
        return place

    def _from_odometry(self, source: PoseSource, sent: Sent, now: float, sharing: list[str]) -> Place:
        config = source.config
        if not sent.heard:
            return Place(trouble=f"nothing has arrived on {config.odom_topic}")
        pose = tuple(sent.pose)
        # Odometry starts at zero on every robot, so in a frame of its own it cannot be compared as it is.
        if self.is_in_world(source):
            place = self._unless_reset(source, now, Place(pose))
        elif config.odom_origin:
            place = self._unless_reset(source, now, Place(self._space.compose(config.odom_origin, pose)))
        elif config.localization_topic:
            place = self._localized(source, pose, now)
        else:
            place = self._transformed(source, pose, now, sharing)
        place.received = sent.received
        place.repeated_at = sent.repeated_at
        return place

    def _from_transforms(self, robot: int, source: PoseSource, sent: Sent, now: float) -> Place:
        config = source.config
        tree = self._trees[config.tf_topic]
        found = tree.lookup(self._world, config.base_frame_id)
        # By REP 105 the link into an odom frame is a slow correction. Any other may carry the motion.
        motion = [time for frame, time in found.times.items() if not frame.endswith("odom")] if found else []
        if found is None or not motion:
            advice = "Check world_frame, base_frame_id and tf_topic"
            return Place(trouble=f"{self._no_chain(config, config.base_frame_id, 'moving ')}. {advice}")
        odometry_frame = next((frame for frame in found.frames if frame.endswith("odom")), self._world)
        odometry = tree.lookup(odometry_frame, config.base_frame_id) or found
        if max(motion) != sent.received:
            step = self._odometry.follow(robot, max(motion), odometry.rigid)
            if step != Step.SMOOTH:
                source.note_jump(step, self._odometry.stride(robot), 0.0)
        origin = self._space.pose(SOLID.compose(found.rigid, SOLID.invert(odometry.rigid)))
        place = Place(self._space.pose(found.rigid), origin=origin)
        place = self._stale(config, found, now) or self._unless_reset(source, now, place)
        place.received = min(motion)
        place.repeated_at = found.repeated_at
        return place

    def _localized(self, source: PoseSource, pose: Pose, now: float) -> Place:
        config = source.config
        localization = source.localization
        topic = config.localization_topic
        if source.fix_frame not in ("", self._world):
            return Place(trouble=f"{topic} is in frame {source.fix_frame!r}, but world_frame is {self._world!r}")
        origin = localization.origin()
        if origin is None:
            start = f"{config.odom_topic} jumped or restarted" if localization.jumped else "its odometry started"
            trouble = f"nothing has arrived on {topic} since {start}. Give the localiser an initial pose"
            return Place(trouble=trouble, belied=localization.jumped)
        place = Place(self._space.compose(origin, pose), origin=origin)
        # A localiser may be silent while its robot stands, and a fast robot gets far between two fixes.
        if localization.driven > config.localization_distance and now - localization.fixed_at > config.tf_timeout:
            place.belied = True
            place.trouble = (
                f"no new pose on {topic} for more than localization_distance ({config.localization_distance:g} m). "
                "Restart the localiser"
            )
        return place

    def _transformed(self, source: PoseSource, pose: Pose, now: float, sharing: list[str]) -> Place:
        config = source.config
        found = self._trees[config.tf_topic].lookup(self._world, source.frame)
        if found is None:
            return Place(
                trouble=f"{config.odom_topic} is in frame {source.frame!r}, and {self._no_chain(config, source.frame)}"
                ". Set tf_topic, localization_topic or odom_origin, or world_frame if all robots truly share that frame"
            )
        if found.times and len(sharing) > 1:
            return Place(
                trouble=f"{sharing[0]} and {sharing[1]} both use frame {source.frame!r} on {config.tf_topic}, so its "
                "transform cannot place both. Set tf_topic: /NAME/tf, or prefix the frames"
            )
        origin = self._space.pose(found.rigid)
        place = Place(self._space.compose(origin, pose), origin=origin)
        return self._stale(config, found, now) or self._unless_reset(source, now, place)

    def _unless_reset(self, source: PoseSource, now: float, place: Place) -> Place:
        if not source.hold.holds(now, place.origin or self._space.identity):
            return place
        config = source.config
        start = "odom_origin" if config.odom_origin else "the zero of its odometry"
        advice = "Give the localiser its pose, or put" if place.origin else "Put"
        trouble = (
            f"the odometry on {_pose_topic(config)} has restarted at zero. "
            f"{advice} the robot back at {start} and call the reset service"
        )
        return Place(trouble=trouble, belied=True)

    def _stale(self, config: RobotConfig, found: Lookup, now: float) -> Place | None:
        if now - min(found.times.values(), default=now) <= config.tf_timeout:
            return None
        trouble = f"a transform on {config.tf_topic} is older than tf_timeout ({config.tf_timeout:g} s)"
        return Place(trouble=trouble, belied=True)

    def _no_chain(self, config: RobotConfig, frame: str, kind: str = "") -> str:
        seen = self._trees[config.tf_topic].frames()
        listed = ", ".join(seen[:12]) + (", ..." if len(seen) > 12 else "")
        joins = f"joins {self._world!r} to {frame!r}"
        return f"no {kind}transform on {config.tf_topic} {joins} (frames seen: {listed or 'none'})"


def _pose_topic(config: RobotConfig) -> str:
    return config.tf_topic if config.pose_source == "tf" else config.odom_topic
