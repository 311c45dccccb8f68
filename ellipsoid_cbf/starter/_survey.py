"""What the start of a bag says about poses, transforms and commands."""

import heapq
import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..config._read_robots import RECORDED_TOPIC
from ..fleet._samples import PoseSample
from ..fleet._transforms import TransformTree
from ..geometry._spaces import SOLID
from ..replay._bag import Bag
from ..replay._messages import (
    ACKERMANN_TYPES,
    COMMAND_TYPES,
    POSE_TYPES,
    TRANSFORM_TYPES,
    decode,
    read_pose,
    read_twist,
)
from ..replay._parts import Channel, Message
from ._tracks import Track

_LOOKED_AT = 100_000  # messages from the start of the bag
_STEP = 0.1  # s between the poses that are kept
_WILDEST = 100.0  # m/s or rad/s, beyond which a command is none
_FURTHEST = 1e8  # m


@dataclass
class Peaks:
    """The most that a topic's commands asked for."""

    speed: float = 0.0
    sideways: float = 0.0
    climb: float = 0.0
    turn: float = 0.0
    steering: float = 0.0

    def note(self, message: Any, kind: str) -> None:
        """Take a decoded command of some type."""
        vy = vz = wz = steering = 0.0
        if kind in ACKERMANN_TYPES:
            drive = getattr(message, "drive", message)
            vx, steering = drive.speed, drive.steering_angle
        else:
            vx, vy, vz, _, _, wz = read_twist(message, SOLID)
        if math.hypot(vx, vy, vz, wz, steering) < _WILDEST:
            self.speed = max(self.speed, math.hypot(vx, vy, vz))
            self.sideways = max(self.sideways, abs(vy))
            self.climb = max(self.climb, abs(vz))
            self.turn = max(self.turn, abs(wz))
            self.steering = max(self.steering, abs(steering))


@dataclass
class _Series:
    """When each message of a topic or a link came, and what some of them held."""

    times: list[float] = field(default_factory=list)
    kept: list[tuple[float, Any]] = field(default_factory=list)

    def is_due(self, time: float) -> bool:
        return not self.kept or time - self.kept[-1][0] >= _STEP


class Survey:
    """All times are seconds from the bag's start."""

    def __init__(self, bag: Bag) -> None:
        self.bag = bag
        self.unused: dict[str, str] = {}
        """The reason for each topic or frame that has been turned down."""
        self.trees: dict[str, TransformTree] = defaultdict(TransformTree)  # by tf topic
        self.peaks: dict[str, Peaks] = defaultdict(Peaks)
        self._poses: dict[str, _Series] = defaultdict(_Series)
        self._links: dict[tuple[str, str], _Series] = defaultdict(_Series)  # by tf topic and child frame
        self._static: dict[tuple[str, str], Any] = {}
        channels = self.channels((*POSE_TYPES, *COMMAND_TYPES, *TRANSFORM_TYPES))
        for message in itertools.islice(bag.messages(channels), _LOOKED_AT):
            self._note(message)

    def channels(self, types: Collection[str], empty: bool = False) -> list[Channel]:
        """List the channels of some types that a fleet file can name, the shortest name first."""
        found = []
        for channel in self.bag.of_types(types):
            if not re.fullmatch(RECORDED_TOPIC, channel.topic, re.ASCII):
                self.unused[channel.topic] = "a fleet file cannot hold its name. Rename it in the bag"
            elif empty or self.bag.counts[channel]:
                found.append(channel)
        return sorted(found, key=lambda channel: len(channel.topic))

    def first_messages(self, channels: Collection[Channel], count: int) -> Iterator[tuple[Channel, float, Any]]:
        """Yield up to some messages of each channel, decoded and with their times."""
        wanted = Counter({channel: min(count, self.bag.counts[channel]) for channel in channels})
        left = wanted.total()
        for message in self.bag.messages(channels):
            if wanted[message.channel] > 0:
                wanted[message.channel] -= 1
                left -= 1
                if (decoded := decode(message)) is not None:
                    yield message.channel, self._time(message), decoded
            if not left:
                return

    def sample(self, topic: str) -> PoseSample | None:
        """Return a topic's last pose that was kept."""
        kept = self._poses[topic].kept
        return kept[-1][1] if kept else None

    def pose_times(self, topic: str) -> list[float]:
        """List when a topic's poses came."""
        return self._poses[topic].times

    def age(self, time: float, stamp: float) -> float:
        """Return how far (s) a stamp was behind the recorder's clock at some time."""
        return 1e-9 * self.bag.start + time - stamp

    def pose_age(self, topic: str) -> float:
        """The same for the usual pose of a topic; 0 if none has a stamp."""
        ages = [self.age(time, sample.stamp) for time, sample in self._poses[topic].kept if sample.stamp]
        return float(np.median(ages)) if ages else 0.0

    def link_times(self, topic: str, frame: str) -> list[float]:
        """List when the moving transform into a frame came."""
        return self._links[topic, frame].times

    def pose_track(self, topic: str) -> Track:
        """Return where a topic's poses were, in their own frame."""
        last = self.sample(topic)
        frame = last.frame if last else ""
        places = [(time, sample.pose) for time, sample in self._poses[topic].kept if sample.frame == frame]
        return _track(places, frame.lstrip("/"))

    def frame_track(self, topic: str, target: str, source: str) -> Track:
        """Return where the transforms of a topic put one frame in another."""
        chain = self.trees[topic].lookup(target, source)
        frames = chain.frames if chain else []
        tree = TransformTree()
        tree.put_all([self._static[topic, frame] for frame in frames if (topic, frame) in self._static], None)
        places: list[tuple[float, Any]] = []
        links = [self._links[topic, frame].kept for frame in frames]
        for time, stamped in heapq.merge(*links, key=lambda entry: entry[0]):
            tree.put_all([stamped], None)
            is_due = not places or time - places[-1][0] >= _STEP
            if is_due and (found := tree.lookup(target, source)):
                places.append((time, found.rigid))
        return _track(places, target)

    def _time(self, message: Message) -> float:
        return 1e-9 * (message.time - self.bag.start)

    def _note(self, message: Message) -> None:
        topic, kind, _ = message.channel
        time = self._time(message)
        if kind in POSE_TYPES:
            series = self._poses[topic]
            series.times.append(time)
            if series.is_due(time) and (decoded := decode(message)) is not None:
                series.kept.append((time, read_pose(decoded, SOLID)))
        elif (decoded := decode(message)) is None:
            return
        elif kind in TRANSFORM_TYPES:
            self._note_transforms(topic, decoded.transforms, time)
        else:
            self.peaks[topic].note(decoded, kind)

    def _note_transforms(self, topic: str, transforms: list[Any], time: float) -> None:
        name = topic.removesuffix("_static")
        for stamped in transforms:
            key = name, stamped.child_frame_id.lstrip("/")
            if name != topic:
                self._static[key] = stamped
                self.trees[name].put_all([stamped], None)
                continue
            series = self._links[key]
            series.times.append(time)
            if series.is_due(time):
                series.kept.append((time, stamped))
                self.trees[name].put_all([stamped], time)


def usual_pause(times: list[float]) -> float:
    """Return a time (s) between messages that was seldom exceeded; infinite for a single message."""
    return float(np.percentile(np.diff(times), 95)) if len(times) > 1 else math.inf


def _track(places: list[tuple[float, Any]], frame: str) -> Track:
    rows = np.array([(time, *pose[:3]) for time, pose in places if math.hypot(*pose[:3]) < _FURTHEST]).reshape(-1, 4)
    return Track(rows[:, 0], rows[:, 1:], frame)
