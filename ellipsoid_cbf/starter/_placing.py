"""The frame that a bag's robots share, and the best way to place each of them in it."""

import re
from dataclasses import dataclass

import numpy as np

from ..config._read_robots import FRAME
from ..geometry._spaces import SOLID
from ..replay._messages import ODOMETRY
from ._bodies import Body, Source
from ._draft import GUESS, NEEDED, Entry, Settings, timeout_for
from ._names import BASES, namespace, own_words
from ._survey import Survey, usual_pause
from ._tracks import Track, is_odometry_frame

_WORLDS = ("map", "world")
_DENSE = 0.5  # s between poses; the default odom_timeout
_TF_TIMEOUT = 2.0  # s; the default
_FUSED = re.compile(r"filtered|combined|fused|ekf")
_PLACES = "places its odometry in the world frame"


@dataclass(frozen=True)
class Placing:
    """One way to know where a robot is."""

    source: Source
    settings: Settings
    track: Track | None
    """Where it was in the world frame, unless nothing in the bag says."""
    tf_topic: str
    base: str


def choose_world(survey: Survey, bodies: list[Body]) -> Entry:
    """Take the frame that places the most robots, by frequent poses if possible."""
    frames = [source.track.frame for body in bodies for source in body.sources]
    frames += [frame for tree in survey.trees.values() for frame in tree.frames() if frame in _WORLDS]
    frames = [*(name for name in _WORLDS if name in frames), *sorted(frames, key=is_odometry_frame), "map"]
    named = [frame for frame in dict.fromkeys(frames) if re.fullmatch(FRAME, frame, re.ASCII)]
    scores = {}
    for frame in named:
        scores[frame] = _score(survey, bodies, frame)
        if scores[frame] == (len(bodies), len(bodies)):
            break
    world = max(scores, key=scores.__getitem__)
    if len(bodies) > 1 and is_odometry_frame(world):
        return Entry(world, f"{GUESS}: true only if the odometry of all robots has one origin")
    return Entry(world, "the frame that all robots share")


def place(survey: Survey, body: Body, world: str) -> Placing:
    """Return the best way, and note why each other source goes unused."""
    source = _best(survey, body, world)
    tf_topic = _tf_topic(survey, body, source)
    settings = _route(survey, body, source, world)
    track = None if settings is None else _world_track(survey, source, tf_topic, world)
    if settings is None:
        advice = f"where its frame {source.track.frame} lies (x, y, yaw); or make that world_frame if all share it"
        settings = {"odom_origin": Entry([0.0, 0.0, 0.0], f"{NEEDED}: {advice}", False)}
    if source.type:
        settings = {"odom_topic": Entry(source.topic, _comment(body, source))} | settings
    else:
        frame = Entry(source.child, "" if source.child.endswith(BASES) else f"{GUESS}: a frame that moves")
        settings = {"pose_source": Entry("tf"), "tf_topic": Entry(tf_topic), "base_frame_id": frame} | settings
    settings |= timeout_for("odom_timeout", source.pause)
    if not source.type or "tf_topic" in settings:
        settings |= timeout_for("tf_timeout", _slowest_link(survey, source, tf_topic, world), _TF_TIMEOUT)
    used = {source.topic, *(entry.value for key, entry in settings.items() if key == "localization_topic")}
    for other in body.sources:
        if other in body.merged and other is not source:
            survey.unused[other.label] = (
                f"it keeps pace with {source.label}, so it is taken for the same robot ({GUESS})"
            )
        elif other.type and other.topic not in used and len(other.track.times):
            survey.unused[other.topic] = f"it is taken for another pose of the robot that {source.label} places"
    return Placing(source, settings, track, tf_topic, _base(survey, body, source, tf_topic))


def _score(survey: Survey, bodies: list[Body], world: str) -> tuple[int, int]:
    """Return how many robots a frame places, and how many of those by frequent poses."""
    # Only transforms can say that several robots share an odometry frame: by one tree, with a base for each.
    if len(bodies) > 1 and is_odometry_frame(world):
        trees = ({source.topic for source in body.sources if source.is_below(world)} for body in bodies)
        if not set.intersection(*trees):
            return -1, 0
    best = [(body, _best(survey, body, world)) for body in bodies]
    placed = [source for body, source in best if _route(survey, body, source, world) is not None]
    return len(placed), sum(source.pause <= _DENSE for source in placed)


def _best(survey: Survey, body: Body, world: str) -> Source:
    def faults(source: Source) -> tuple[bool, ...]:
        return (
            not len(source.track.times),
            _route(survey, body, source, world) is None,
            "amcl" in source.topic,
            source.pause > _DENSE,
            source in body.merged,
            source.type != ODOMETRY,  # which alone has a velocity
            not _FUSED.search(source.topic),  # transforms correct the fused odometry, and not the wheels' own
            bool(own_words(source.topic)) and bool(source.type),
            not source.track.frame,
        )

    return min(body.sources, key=faults)


def _route(survey: Survey, body: Body, source: Source, world: str) -> Settings | None:
    """Return the settings that lead from a source's frame to the world frame, if any do."""
    frame = source.track.frame
    if not source.type:
        chain = survey.trees[source.topic].lookup(world, source.child)
        return {} if chain and chain.times else None
    if not len(source.track.times):
        return None
    if frame in ("", world):
        return {}
    topic = _tf_topic(survey, body, source)
    if topic in survey.trees and survey.trees[topic].lookup(world, frame):
        return {"tf_topic": Entry(topic, _PLACES)}
    for other in body.sources:
        if "amcl" in other.topic and other.track.frame == world:
            return {"localization_topic": Entry(other.topic, _PLACES)}
    return None


def _slowest_link(survey: Survey, source: Source, tf_topic: str, world: str) -> float:
    chain = survey.trees[tf_topic].lookup(world, source.track.frame if source.type else source.child)
    links = chain.times if chain else {}
    return max((usual_pause(survey.link_times(tf_topic, link)) for link in links), default=0.0)


def _tf_topic(survey: Survey, body: Body, source: Source) -> str:
    if not source.type:
        return source.topic
    own = [topic for topic in survey.trees if body.name and namespace(topic) == body.name]
    topics = [topic for topic in (*own, "/tf") if topic in survey.trees]
    knowing = [topic for topic in topics if source.track.frame in survey.trees[topic].frames()]
    return next(iter(knowing + topics), "/tf")


def _base(survey: Survey, body: Body, source: Source, tf_topic: str) -> str:
    """Return the frame from which transforms lead to the robot's sensors."""
    frames = survey.trees[tf_topic].frames() if tf_topic in survey.trees else []
    if not source.type or (source.child in frames and source.child.endswith(BASES)):
        return source.child
    prefixed = [f"{body.name}{joint}{base}" for base in BASES for joint in "/_"]
    moving = [other.child for other in body.sources if not other.type]
    known = [frame for frame in (*moving, *prefixed, *BASES, source.child) if frame in frames]
    usable = [frame for frame in (*known, source.child) if re.fullmatch(FRAME, frame, re.ASCII)]
    return next(iter(usable), BASES[0])


def _world_track(survey: Survey, source: Source, tf_topic: str, world: str) -> Track:
    """The last correction of the odometry stands for all, which is close enough to tell heights and rooms."""
    if not source.type:
        return survey.frame_track(tf_topic, world, source.child)
    chain = survey.trees[tf_topic].lookup(world, source.track.frame) if tf_topic in survey.trees else None
    if chain is None or not np.isfinite(chain.rigid).all():
        return source.track
    return Track(source.track.times, SOLID.placed(source.track.points, chain.rigid), world)


def _comment(body: Body, source: Source) -> str:
    if not len(source.track.times):
        return "empty in the bag"
    rivals = sum(
        bool(other.type) and "amcl" not in other.topic and len(other.track.times) > 0 for other in body.sources
    )
    if rivals > 1:
        return f"{GUESS}: one of {rivals} topics of its poses"
    if not source.track.frame:
        return f"{GUESS}: its poses name no frame, and are taken to be in world_frame"
    return ""
