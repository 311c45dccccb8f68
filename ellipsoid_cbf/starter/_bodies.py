"""Which of a bag's poses, base frames and commands belong to one robot."""

import re
from dataclasses import dataclass, field

from ..config._read_robots import FRAME
from ..replay._messages import COMMAND_TYPES, ODOMETRY, POSE_TYPES
from ..replay._parts import Channel
from ._names import BASES, frame_owner, is_goal, namespace, own_words, owner_name
from ._survey import Survey, usual_pause
from ._tracks import Likeness, Track, is_odometry_frame, likeness

_RARE = 2.0  # s between poses, beyond which a topic with no commands beside it is no robot's


@dataclass(frozen=True, eq=False)
class Source:
    """A topic of poses, or a moving frame on a topic of transforms."""

    topic: str
    track: Track
    pause: float
    """The usual time between its poses (s)."""
    type: str = ""
    """Empty for a frame."""
    child: str = ""

    @property
    def label(self) -> str:
        """What to call it."""
        return self.topic if self.type else f"frame {self.child} on {self.topic}"

    def is_below(self, root: str) -> bool:
        """Tell whether it is a frame in the tree of a root."""
        return not self.type and self.track.frame == root


@dataclass
class Body:
    """All that seems to be of one robot."""

    name: str
    namespaced: bool
    sources: list[Source] = field(default_factory=list)
    commands: list[Channel] = field(default_factory=list)
    merged: list[Source] = field(default_factory=list)
    """Those of its sources that are taken to be its own for how they move, and not for their names."""
    is_driven: bool = False
    """Some of its commands were recorded."""

    @property
    def has_poses(self) -> bool:
        """Whether any of its sources holds a usable pose."""
        return any(len(source.track.times) for source in self.sources)


def find_bodies(survey: Survey) -> list[Body]:
    """Group by names first, and then by motion."""
    commands = survey.channels(COMMAND_TYPES, empty=True)
    commanded = {owner_name(channel.topic) for channel in commands if is_command(channel)}
    bodies: dict[str, Body] = {}
    for source in _pose_sources(survey, commanded):
        name = owner_name(source.topic)
        bodies.setdefault(name, Body(name, bool(namespace(source.topic)))).sources.append(source)
    _add_frames(survey, bodies, commanded)
    for name in sorted(bodies, key=len, reverse=True):  # a camera's odometry belongs to the robot that it is on
        if owner := next((other for other in bodies if name.startswith(f"{other}/")), None):
            bodies[owner].sources += bodies.pop(name).sources
    for channel in commands:
        if body := owner_of(channel.topic, list(bodies.values())):
            body.commands.append(channel)
            body.is_driven |= is_command(channel) and survey.bag.counts[channel] > 0
    found = _merged(survey, [part for body in bodies.values() for part in _split(body)])
    if len(found) == 1:  # a lone robot's commands may be in any namespace
        plain = [channel for channel in commands if not namespace(channel.topic)]
        found[0].commands = [*filter(is_command, found[0].commands)] or [*filter(is_command, plain)] or commands
    return sorted(found, key=lambda body: (len(body.name), body.name))


def owner_of(topic: str, bodies: list[Body]) -> Body | None:
    """Return the robot that a topic's name points to, if any."""
    named = [body for body in bodies if body.name and f"/{body.name}/" in f"/{namespace(topic)}/"]
    named = named or [body for body in bodies if body.name == owner_name(topic)]
    return max(named, key=lambda body: len(body.name), default=None)


def is_command(channel: Channel) -> bool:
    """A twist may also be a measurement."""
    return "ackermann" in channel.type or bool(re.search("cmd|command", channel.topic, re.IGNORECASE))


def _pose_sources(survey: Survey, commanded: set[str]) -> list[Source]:
    sources = []
    for channel in survey.channels(POSE_TYPES, empty=True):
        sample = survey.sample(channel.topic)
        pause = usual_pause(survey.pose_times(channel.topic))
        child = sample.child.lstrip("/") if sample else ""
        source = Source(channel.topic, survey.pose_track(channel.topic), pause, channel.type, child)
        if reason := _why_no_robot(survey, source, commanded):
            survey.unused[source.topic] = reason
        else:
            sources.append(source)
    steady = {owner_name(source.topic) for source in sources if source.type == ODOMETRY or source.pause <= _RARE}
    for source in [*sources] if steady else ():
        if owner_name(source.topic) not in steady | commanded | {""} and "amcl" not in source.topic:
            survey.unused[source.topic] = "it has too few poses to be a robot's. If it is one, add it to robots"
            sources.remove(source)
    return sources


def _why_no_robot(survey: Survey, source: Source, commanded: set[str]) -> str:
    # A robot may be called "target", but then it has odometry or commands.
    has_robot = source.type == ODOMETRY or namespace(source.topic) in commanded - {""}
    name = source.topic.removeprefix(f"/{namespace(source.topic)}/") if has_robot else source.topic
    if is_goal(name):
        return "by its name it is a goal or a first pose, not a robot"
    frame = source.track.frame
    line = [frame, *(other for tree in survey.trees.values() for other in tree.ancestors(frame))]
    if source.type != ODOMETRY and any(other.endswith(BASES) for other in line):
        return f"its frame, {frame}, is on a robot, so it is something that the robot sees"
    return ""


def _add_frames(survey: Survey, bodies: dict[str, Body], commanded: set[str]) -> None:
    """A frame with no base's name is a robot only if commands or poses share its name, or there is nothing else."""
    has_poses = any(body.has_poses for body in bodies.values())
    for topic, tree in sorted(survey.trees.items()):
        moving = {}
        for frame in tree.frames():
            root = tree.ancestors(frame)[-1]
            chain = tree.lookup(root, frame)
            links = [link for link in chain.times if not is_odometry_frame(link)] if chain else []
            if links and re.fullmatch(FRAME, frame, re.ASCII):
                moving[frame] = root, links
        bases = [frame for base in BASES for frame in moving if frame.endswith(base)]
        free = [frame for frame, (_, links) in moving.items() if links == [frame]]
        free = [frame for frame in free if not any(other.endswith(BASES) for other in tree.ancestors(frame))]
        is_all = not bases and not has_poses
        seen = set()
        for frame in bases + [frame for frame in free if is_all or frame in {*commanded, *bodies}]:
            name = frame_owner(frame, topic)
            if name in seen or (is_goal(name) and name not in commanded):
                continue
            seen.add(name)
            root, links = moving[frame]
            pause = max(usual_pause(survey.link_times(topic, link)) for link in links)
            source = Source(topic, survey.frame_track(topic, root, frame), pause, child=frame)
            _frame_body(bodies, name, tree.ancestors(frame)).sources.append(source)


def _frame_body(bodies: dict[str, Body], name: str, line: list[str]) -> Body:
    """Odometry that names a frame is of that frame's robot, whatever its topic is called."""
    users = [body for body in bodies.values() if any(s.type and s.child in line for s in body.sources)]
    if name not in bodies and len(users) == 1:
        return users[0]
    return bodies.setdefault(name, Body(name, bool(name)))


def _split(body: Body) -> list[Body]:
    """A tracker's namespace may hold a topic for each body, such as /poses/a and /poses/b."""
    first, *others = body.sources
    words = {own_words(source.topic) for source in body.sources if source.type == first.type}
    are_siblings = len(words - {""}) == len(body.sources) > 1
    if are_siblings and all(likeness(first.track, other.track) == Likeness.DIFFERENT for other in others):
        parts = [Body(own_words(source.topic), True, [source]) for source in body.sources]
        for part in parts:
            part.commands = [channel for channel in body.commands if own_words(channel.topic) == part.name]
            part.is_driven = body.is_driven and bool(part.commands)
        if not body.commands or any(part.commands for part in parts):
            return parts
    return [body]


def _merged(survey: Survey, bodies: list[Body]) -> list[Body]:
    kept: list[Body] = []
    for body in sorted(bodies, key=lambda body: (not body.is_driven, not body.namespaced, bool(body.name))):
        matches = [(match, other) for other in kept if (match := _match(other, body))]
        if matches:
            _, owner = max(matches, key=lambda pair: pair[0])
            owner.sources += body.sources
            owner.merged += body.sources
            owner.commands += body.commands
        else:
            kept.append(body)
    # A robot that drove with no poses stays, so that replay refuses to pass the bag without it.
    recorded = [
        body for body in kept if body.has_poses or (body.name and (body.is_driven or _has_messages(survey, body)))
    ]
    return recorded or kept


def _has_messages(survey: Survey, body: Body) -> bool:
    return any(survey.pose_times(source.topic) for source in body.sources)


def _match(first: Body, second: Body) -> Likeness | None:
    """The more two names look like two robots', the more it takes to make them one."""
    are_named = bool(first.name and second.name)
    are_driven = first.is_driven and second.is_driven
    if are_named and are_driven:
        return None
    if are_driven:
        needed = Likeness.TOGETHER
    elif not are_named:
        needed = Likeness.PARKED_TOGETHER
    elif first.namespaced != second.namespaced:
        needed = Likeness.ALIKE
    else:
        needed = Likeness.TOGETHER
    found = [likeness(ours.track, theirs.track) for ours in first.sources for theirs in second.sources]
    best = max(found)
    are_apart = Likeness.DIFFERENT in found and best < Likeness.TOGETHER and _stand_apart(first, second)
    return best if best >= needed and not are_apart else None


def _stand_apart(first: Body, second: Body) -> bool:
    """Their own odometry may agree, as in a formation, while a frame that they share shows two bodies."""
    shared = [
        likeness(ours.track, theirs.track)
        for ours in first.sources
        for theirs in second.sources
        if ours.track.frame == theirs.track.frame and not is_odometry_frame(ours.track.frame)
    ]
    return bool(shared) and max(shared) == Likeness.DIFFERENT
