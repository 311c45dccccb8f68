"""A fleet's robots, topics and frames, as far as a bag shows them."""

import itertools
import math
import re
from collections import defaultdict

from .._errors import BagError
from ..config._load import is_setting
from ..config._read_robots import FRAME, TOPIC
from ..fleet._poses import PoseSample
from ..fleet._transforms import TransformTree
from ..geometry._spaces import FLAT
from ..replay._bag import Bag
from ..replay._messages import (
    ODOMETRY,
    POSE_TYPES,
    STAMPED_TWIST,
    TRANSFORM_TYPES,
    TWIST_TYPES,
    decode,
    read_pose,
    read_twist,
)
from ..replay._parts import Channel
from ._draft import GUESS, NEW_OUTPUT, Draft, Entry, Settings, robot_name, rounded_up

_LOOKED_AT = 100_000  # messages from the start of the bag
_WORLDS = ("map", "world")
_BASES = ("base_link", "base_footprint")
_NOT_A_ROBOT = re.compile(r"goal|initial|target|setpoint|desired|waypoint|amcl")
# Parts of a topic's name that belong to a driver or a tool, not to a robot.
_PLUMBING = re.compile(
    r"odom|odometry|platform|mobile_base|model|vrpn\w*|vicon|mocap\w*|ground_truth|wheels?|\w*(controller|drive)"
)
_PLAIN_WORDS = re.compile(r"odom|odometry|pose|cmd|vel|nominal|nav|smoothed|amcl|goal|raw|filtered|combined|wheel|ekf")
_FUSED = re.compile(r"filtered|combined|ekf")


class _Survey:
    """What the start of a bag says."""

    def __init__(self, bag: Bag) -> None:
        usable = [
            c
            for c in bag.of_types((*POSE_TYPES, *TWIST_TYPES, *TRANSFORM_TYPES))
            if re.fullmatch(TOPIC, c.topic, re.ASCII)
        ]
        self.channels = sorted(usable, key=lambda channel: (not bag.counts[channel], len(channel.topic)))
        self.samples: dict[str, PoseSample] = {}
        self.trees: dict[str, TransformTree] = defaultdict(TransformTree)
        self.peaks: dict[str, list[float]] = defaultdict(lambda: [0.0, 0.0, 0.0])  # speed, sideways, turn
        for message in itertools.islice(bag.messages(usable), _LOOKED_AT):
            topic, kind, _ = message.channel
            if topic in self.samples or (decoded := decode(message)) is None:
                continue
            if kind in POSE_TYPES:
                self.samples[topic] = read_pose(decoded, FLAT)
            elif kind in TRANSFORM_TYPES:
                time = None if topic.endswith("_static") else 0.0
                self.trees[topic.removesuffix("_static")].put_all(decoded.transforms, time)
            elif abs(sum(twist := read_twist(decoded, FLAT))) < 100.0:
                sizes = (math.hypot(*twist[:2]), abs(twist[1]), abs(twist[2]))
                self.peaks[topic] = [min(max(pair), 100.0) for pair in zip(self.peaks[topic], sizes, strict=True)]

    def frame(self, topic: str) -> str:
        """Return the frame of a topic's poses; empty if there is none."""
        return self.samples[topic].frame.lstrip("/") if topic in self.samples else ""

    def by_robot(self, types: tuple[str, ...]) -> dict[str, list[Channel]]:
        """Group the channels of some types by the namespace that stands for a robot."""
        groups: dict[str, list[Channel]] = defaultdict(list)
        for channel in self.channels:
            if channel.type in types:
                spaces = [part for part in channel.topic.split("/")[1:-1] if not _PLUMBING.fullmatch(part)]
                words = [word for word in channel.topic.rsplit("/")[-1].split("_") if not _PLAIN_WORDS.fullmatch(word)]
                groups["/".join(dict.fromkeys(spaces)) or "_".join(words)].append(channel)
        for space in sorted(groups, key=len, reverse=True):  # a camera's odometry belongs to the robot that it is on
            if owner := next((other for other in groups if space.startswith(f"{other}/")), None):
                groups[owner] += groups.pop(space)
        return groups


def from_bag(bag: Bag) -> Draft:
    """Return a robot for each namespace with poses, or failing that, for each base frame in the transforms."""
    survey = _Survey(bag)
    commands, poses = survey.by_robot(TWIST_TYPES), survey.by_robot(POSE_TYPES)
    sources = {
        space: min(own, key=lambda channel: (channel.topic not in survey.samples, *_rank(channel)))
        for space, channels in poses.items()
        if (own := [channel for channel in channels if not _NOT_A_ROBOT.search(channel.topic.rsplit("/")[-1])])
    }
    for space in set(commands) - set(sources):  # a localiser's poses are better than none
        if fixes := [channel for channel in poses.get(space, []) if "amcl" in channel.topic]:
            sources[space] = fixes[0]
    world = _world(survey, [survey.frame(channel.topic) for channel in sources.values()])
    robots = {space: _by_poses(survey, space, channel, poses[space], world) for space, channel in sources.items()}
    robots = _by_transforms(survey, world, [space for space in commands if space not in robots], bool(robots)) | robots
    if not robots:
        listing = bag.listing(bag.counts) or " none"
        raise BagError(f"{bag.path.name} holds no odometry, poses or moving transforms. Its topics are:{listing}")
    draft = Draft({"world_frame": Entry(world, "the frame that all robots share")})
    used = {str(entry.value) for settings in robots.values() for entry in settings.values()}
    bases = [space for space in _by_transforms(survey, world, [], False) if space not in robots and [*robots] != [""]]
    draft.unused = [*(topic for topic in sorted(survey.samples) if topic not in used), *bases]
    for space in sorted(robots, key=lambda space: (len(space), space)):
        # A lone robot owns every command, whichever namespace that is in.
        own = commands.get(space) or [channel for group in commands.values() for channel in group] * (len(robots) == 1)
        name = robot_name(space)
        while name in draft.robots or is_setting(name):
            name += "_"
        draft.robots[name] = robots[space] | _commands(survey, own)
    return draft


def _rank(channel: Channel) -> tuple[bool, bool]:
    """Transforms correct the fused odometry, so the wheels' own would be placed wrongly."""
    return channel.type != ODOMETRY, not _FUSED.search(channel.topic)


def _world(survey: _Survey, frames: list[str]) -> str:
    known = {*frames, *(frame for tree in survey.trees.values() for frame in tree.frames())}
    known |= {survey.frame(topic) for topic in survey.samples if "amcl" in topic}
    # Odometry frames start anywhere, so equal names prove nothing unless there is only one robot.
    shared = frames[:1] * (len(set(frames)) == 1 and (len(frames) == 1 or "odom" not in frames[0]))
    roots = [root for tree in survey.trees.values() for root in tree.roots()]
    candidates = [*(name for name in _WORLDS if name in known), *shared, *roots * (not frames and len(roots) == 1)]
    return next((name for name in candidates if re.fullmatch(FRAME, name, re.ASCII)), "map")


def _by_poses(survey: _Survey, space: str, channel: Channel, siblings: list[Channel], world: str) -> Settings:
    frame = survey.frame(channel.topic)
    settings = {"odom_topic": Entry(channel.topic, "" if channel.topic in survey.samples else "empty in the bag")}
    if channel.topic in survey.samples and frame in ("", world):
        return settings
    for topic in (f"/{space}/tf", "/tf"):
        if topic in survey.trees and survey.trees[topic].lookup(world, frame):
            return settings | {"tf_topic": Entry(topic, "places its odometry in the world frame")}
    if fix := next(
        (other.topic for other in siblings if "amcl" in other.topic and other.topic in survey.samples), None
    ):
        return settings | {"localization_topic": Entry(fix, "places its odometry in the world frame")}
    return settings | {"odom_origin": Entry([0.0, 0.0, 0.0], "NEEDED: where its odometry was zero (x, y, yaw)", False)}


def _by_transforms(survey: _Survey, world: str, spaces: list[str], others: bool) -> dict[str, Settings]:
    """Find base frames that move. Where `others` have poses already, only for the namespaces that have commands."""
    robots: dict[str, Settings] = {}
    for topic, tree in sorted(survey.trees.items()):
        frames = [frame for frame in tree.frames() if re.fullmatch(FRAME, frame, re.ASCII)]
        moving = {frame: chain for frame in frames if (chain := tree.lookup(world, frame)) and chain.times}
        bases = [frame for base in _BASES for frame in moving if frame.endswith(base)]
        for frame in bases or [frame for frame, chain in moving.items() if list(chain.times) == [frame]]:
            space = re.sub(rf"[/_]?({'|'.join(_BASES)})$", "", frame) or topic.removesuffix("/tf").strip("/")
            if space in spaces or not others:
                source = {"pose_source": Entry("tf"), "tf_topic": Entry(topic), "base_frame_id": Entry(frame)}
                robots.setdefault(space, source)
    return robots


def _commands(survey: _Survey, channels: list[Channel]) -> Settings:
    ranks = ("cmd_vel_nominal", "cmd_vel")
    named = [channel for rank in ranks for channel in channels if channel.topic.endswith(f"/{rank}")]
    likely = [channel for channel in channels if re.search("cmd|command", channel.topic)]
    channel = min(named + likely, key=lambda channel: channel.topic not in survey.peaks, default=None)
    if channel is None:
        return {}
    settings = {"cmd_vel_in_topic": Entry(channel.topic, "what the planner asks for")}
    if channel.topic.endswith("/cmd_vel_nominal"):
        settings["cmd_vel_out_topic"] = Entry(channel.topic.removesuffix("_nominal"))
    else:
        settings["cmd_vel_out_topic"] = NEW_OUTPUT
    output = next((other for other in channels if other.topic == settings["cmd_vel_out_topic"].value), channel)
    for side, kind in (("in", channel.type), ("out", output.type)):
        if kind == STAMPED_TWIST:
            settings[f"enable_stamped_cmd_vel_{side}"] = Entry(True)
    speed, sideways, turn = survey.peaks[channel.topic]
    if sideways:
        settings["model"] = Entry("holonomic", "it was told to move sideways")
    for key, peak in (("max_speed", speed), ("max_turn_rate", turn)):
        if peak:
            settings[key] = Entry(rounded_up(peak), f"{GUESS}: the most that was asked for early in the bag")
    return settings
