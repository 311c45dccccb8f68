"""A bag's map, keep-out mask, lists of people and plans."""

import re
from collections import defaultdict
from typing import Any

import numpy as np

from ..geometry._spaces import FLAT
from ..replay._messages import MAP_TYPES, PEOPLE_TYPES, PLAN_TYPES
from ._bodies import Body, owner_of
from ._draft import GUESS, Entry, Settings, timeout_for
from ._names import is_goal, is_person
from ._survey import Survey, usual_pause
from ._tracks import Track

_NO_WALLS = re.compile(r"cost|speed|inflat|likelihood|local|binary")
_KEEPOUT = re.compile(r"keep_?out")
_TRACKER = re.compile(r"track|(?<![a-z])legs?(?![a-z])")
_NO_PLAN = re.compile(r"local|transformed|received|unsmoothed|pruned|traj|odom|histor|trail|truth|slam|travel")
_LISTS_LOOKED_AT = 100
_PLANS_LOOKED_AT = 10


def map_settings(survey: Survey, world: str, tracks: list[Track]) -> Settings:
    """Return the settings for the first map and the first mask that fit, by the length of their names."""
    settings: Settings = {}
    channels = survey.channels(MAP_TYPES)
    grids = {channel: grid for channel, _, grid in survey.first_messages(channels, 1)}
    for channel in filter(grids.__contains__, channels):
        topic = channel.topic
        key = "keepout_topic" if _KEEPOUT.search(topic) else "map_topic"
        if key == "map_topic" and _NO_WALLS.search(topic):
            survey.unused[topic] = "by its name it holds costs, not walls. If it is a map, set map_topic"
        elif reason := _why_elsewhere(grids[channel], world) or _why_spare(settings, key):
            survey.unused[topic] = reason
        else:
            is_usual = key == "keepout_topic" or topic.endswith("/map")
            settings[key] = Entry(topic, "" if is_usual else f"{GUESS}: taken for a map of walls")
            if key == "map_topic" and any(_enters_unknown(grids[channel], track) for track in tracks):
                settings["map_unknown"] = Entry("free", f"{GUESS}: a robot drove through unknown cells, as in SLAM")
    return settings


def people_settings(survey: Survey, world: str) -> Settings:
    """Particles and waypoints come as lists of poses too, so only a name can tell."""
    channels = []
    for channel in survey.channels(PEOPLE_TYPES):
        if (is_person(channel.topic) or _TRACKER.search(channel.topic)) and not is_goal(channel.topic):
            channels.append(channel)
        else:
            survey.unused[channel.topic] = "by its name it lists no people. If it does, set people_topic"
    times = defaultdict(list)
    last = {}
    for channel, time, message in survey.first_messages(channels, _LISTS_LOOKED_AT):
        times[channel].append(time)
        last[channel] = message
    settings: Settings = {}
    for channel in sorted(last, key=lambda channel: (not is_person(channel.topic), "track" not in channel.topic)):
        if reason := _why_elsewhere(last[channel], world) or _why_spare(settings, "people_topic"):
            survey.unused[channel.topic] = reason
            continue
        settings = {
            "people_topic": Entry(channel.topic, f"{GUESS}: by its name it lists people, and not the robots"),
            "people_radius": Entry(0.3, f"{GUESS}: with the tracker's error (m)"),
            "people_max_speed": Entry(1.5, f"{GUESS} (m/s)"),
            **timeout_for("people_timeout", usual_pause(times[channel])),
        }
    return settings


def add_plans(survey: Survey, robots: list[tuple[Body, Settings]]) -> None:
    """Give each robot its global plan. A `Path` may also be a controller's piece of one, or where it has been."""
    channels = survey.channels(PLAN_TYPES)
    paths = defaultdict(list)
    for channel, _, message in survey.first_messages(channels, _PLANS_LOOKED_AT):
        paths[channel].append([(stamped.pose.position.x, stamped.pose.position.y) for stamped in message.poses])
    for channel in sorted(paths, key=lambda channel: ("plan" not in channel.topic.rsplit("/")[-1], len(channel.topic))):
        topic = channel.topic
        owner = owner_of(topic, [body for body, _ in robots])
        settings = next((own for body, own in robots if body is owner or len(robots) == 1), None)
        if _NO_PLAN.search(topic.rsplit("/")[-1]) or _is_trail(paths[channel]):
            survey.unused[topic] = "it seems to be a local plan or a trail. If it is a global plan, set plan_topic"
        elif settings is None:
            survey.unused[topic] = "its name does not say whose it is. Set that robot's plan_topic"
        elif reason := _why_spare(settings, "plan_topic"):
            survey.unused[topic] = reason
        else:
            doubt = "" if topic.endswith("/plan") else f"{GUESS}: "
            settings["plan_topic"] = Entry(topic, f"{doubt}its planner's path, for right of way")


def _why_elsewhere(message: Any, world: str) -> str:
    frame = message.header.frame_id.lstrip("/")
    return "" if frame in ("", world) else f"it is in frame {frame}, but the robots can be placed only in {world}"


def _why_spare(settings: Settings, key: str) -> str:
    return f"{key} is {settings[key].value} already" if key in settings else ""


def _is_trail(paths: list[list[tuple[float, float]]]) -> bool:
    """A trail grows at its end, and keeps what it had."""
    first, last = paths[0], paths[-1]
    return len(last) > len(first) > 0 and last[: len(first)] == first


def _enters_unknown(grid: Any, track: Track) -> bool:
    info = grid.info
    if not (info.resolution > 0.0 and info.width * info.height == len(grid.data)):
        return False
    place, turn = info.origin.position, info.origin.orientation
    origin = FLAT.pose((place.x, place.y, place.z, turn.x, turn.y, turn.z, turn.w))
    cells = FLAT.placed(track.points[:, :2], FLAT.invert(origin)) / info.resolution
    columns, rows = cells[((cells >= 0.0) & (cells < (info.width, info.height))).all(axis=1)].astype(int).T
    return bool((np.asarray(grid.data)[rows * info.width + columns] < 0).any())
