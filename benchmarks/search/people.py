"""People who run at a robot, and a tracker that lists them late and loses them for a while.

A person can always walk into a robot that stands. So these chase it only while it moves or has a command to move under
way, and otherwise go back to their distance. Then every contact is one that the promise forbids.
"""

import math

import numpy as np

from .bases import pose_of
from .judge import measure
from .maths import UP, about, compiled, rotate, scale, store, vector

SETTINGS = {"people_radius": 0.3, "people_max_speed": 1.5, "people_delay": 0.1, "people_memory": 1.0}
DISC = {"shape_matrix": [0.3, 0.0, 0.0, 0.3], "order": 2.0, "center_offset": [0.0, 0.0]}
_LIST_PERIOD = 0.1  # s, or the whole ticks within that
_AT_REST = 1e-9  # m/s and rad/s

PERSON = np.dtype(
    [
        ("body", "i8"),
        ("pair", "i8"),
        ("speed", "f8"),  # m/s
        ("swerve", "f8"),  # rad from straight at the robot
        ("dash_gap", "f8"),  # m within which they chase it
        ("distance", "f8"),  # m to which they go back
    ]
)


@compiled
def _is_under_way(base):
    for axis in range(6):
        if abs(base.twist[axis]) > _AT_REST or abs(base.target[axis]) > _AT_REST:
            return True
        for command in range(base.obeyed, base.sent):
            if base.queue[command % len(base.queue), axis] != 0.0:
                return True
    return False


@compiled
def walk(person, robot, pair):
    """Settle how a person's base moves until the robot's response next changes."""
    store(person.twist, vector(pair.chase) if _is_under_way(robot) else vector(pair.retreat))
    person.sent = 1  # a base that has never been sent anything stays where it is


@compiled
def _decide(people, world):
    for person in people:
        pair = world.pairs[person.pair]
        robot = person.body - 1
        shapes = world.shapes[robot], world.shapes[person.body]
        gap = measure(pair, shapes, (pose_of(world.bases[robot]), pose_of(world.bases[person.body])))
        way = rotate(about(scale(UP, person.swerve)), vector(pair.normal))
        store(pair.chase, scale(way, -person.speed if gap < person.dash_gap else 0.0))
        store(pair.retreat, scale(vector(pair.normal), person.speed if gap < person.distance else 0.0))


def person_genes(genes):
    """Return what one person does, and how the tracker fails them."""
    return {
        name: genes[name] for name in ("pace", "swerve", "dash_gap", "distance", "list_lateness", "shown", "hidden")
    }


class Tracker:
    """Steers the people of some episodes, each of which has a robot and a person, and lists them."""

    def __init__(self, episodes, world, origins):
        rate = episodes[0].genes["rate"]
        habits = [episode.person for episode in episodes]
        self._world = world
        self._origins = origins[:, :2]
        self._people = np.zeros(len(episodes), PERSON)
        self._people["body"] = world.episodes["body"] + 1
        self._people["pair"] = world.episodes["pair"]
        self._people["speed"] = [habit["pace"] * SETTINGS["people_max_speed"] for habit in habits]
        for name in ("swerve", "dash_gap", "distance"):
            self._people[name] = [habit[name] for habit in habits]
        self._period = max(math.floor(_LIST_PERIOD * rate), 1)  # these four are in ticks
        self._lateness = np.array([int(h["list_lateness"] * SETTINGS["people_delay"] * rate) for h in habits])
        self._shown = np.array([habit["shown"] * rate for habit in habits])
        self._hidden = np.array([habit["hidden"] * rate for habit in habits])
        self._history = []

    def inputs(self, tick):
        """Return this tick's keywords for the filter."""
        _decide(self._people, self._world)
        places = self._world.bases["position"][self._people["body"], :2] + self._origins
        self._history = [places, *self._history[: self._lateness.max()]]
        if tick % self._period:
            return {}
        late = np.array(self._history)[np.minimum(self._lateness, tick), np.arange(len(places))]
        return {"people": late[tick % (self._shown + self._hidden) < self._shown]}
