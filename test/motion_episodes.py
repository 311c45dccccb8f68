"""Episodes in which a simulated base and the filter's bounds are given the same commands."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from motion_rig import KINDS, PERIOD, Rig
from worst_bases import STAND, Base, Habits, rotated, turned

DRIVEN = ("holonomic", "differential", "car", "level", "tumbling")
_USABLE = {"holonomic": (0, 1, 5), "differential": (0, 5), "car": (0, 5), "level": (0, 1, 2, 5), "tumbling": range(6)}
_TIMEOUT = 0.5  # s


def seeded(examples):
    return settings(
        max_examples=examples, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
    )


class Tick(NamedTuple):
    """A command, what happens until the next tick, and what that one gets to see."""

    command: tuple[float, ...]
    habits: Habits
    repeats: int = 1
    missed: int = 0
    interrupted: float | None = None
    """Zeros go out after this share of the period."""
    age: float = 0.0
    true_age: float = 1.0
    """As a share of that."""
    measured: bool = False


class Episode(NamedTuple):
    kind: str
    settings: dict
    orientation: tuple[float, ...]
    start: tuple[float, ...]
    steering: float
    ticks: list[Tick]


shares = st.sampled_from([1.0, 0.0, 0.5, 0.93, 0.2])
habits = st.builds(
    Habits,
    lateness=shares,
    at_once=st.sampled_from([(), (), (), (0,), (1,), (2,), (3,), (5,), (0, 1, 2), (3, 4, 5), (0, 1, 2, 3, 4, 5)]),
    eager=st.booleans(),
    straight=st.sampled_from([True, True, False]),
    straightens=st.booleans(),
)


def commands(kind):
    """Draw commands within a kind's limits, most of them right at those."""
    parts = st.sampled_from([0.0, 1.0, -1.0, 0.4, -0.4, 0.02])
    moving = st.tuples(*(parts if axis in _USABLE[kind] else st.just(0.0) for axis in range(6)))
    return st.one_of(moving, moving, st.just(STAND)).map(lambda drawn: _within_limits(kind, drawn))


def _within_limits(kind, parts):
    linear = [KINDS[kind]["max_speed"] * part / max(math.hypot(*parts[:3]), 1.0) for part in parts[:3]]
    angular = [KINDS[kind]["max_turn_rate"] * part / max(math.hypot(*parts[3:]), 1.0) for part in parts[3:]]
    if kind == "car":
        angular[2] *= linear[0]
    return (*linear, *angular)


def orientations(tilted):
    angles = st.sampled_from([0.0, 0.7, -2.0])
    tilts = angles if tilted else st.just(0.0)
    return st.tuples(tilts, tilts, angles).map(lambda axis: turned((0.0, 0.0, 0.0, 1.0), axis, 1.0))


@st.composite
def episodes(draw, kind):
    declared = {
        "latency": draw(st.sampled_from([0.25, 0.0, 0.04, 0.1, 0.3])),
        "max_accel": draw(st.sampled_from([2.0, 0.8, 9.0, math.inf])),
        "odom_timeout": _TIMEOUT,
    }
    if kind == "car":
        declared["max_steering_rate"] = draw(st.sampled_from([1.0, 0.3, 50.0, math.inf]))
    else:
        declared["max_turn_accel"] = draw(st.sampled_from([4.0, 1.5, 30.0, math.inf]))

    happenings = {
        "repeats": st.sampled_from([1, 1, 2, 6]),
        "measured": st.booleans(),
        "interrupted": st.sampled_from([None, None, None, 0.1, 0.9]),
        "missed": st.sampled_from([0, 0, 0, 1, 3]),
        "age": st.sampled_from([0.0, 0.0, 0.03, 0.1, 0.27, _TIMEOUT, math.inf, math.inf]),
        "true_age": shares,
    }
    tick = st.fixed_dictionaries({"command": commands(kind), "habits": habits} | happenings)
    ticks = [Tick(**fields) for fields in draw(st.lists(tick, min_size=1, max_size=5))]
    start = draw(commands(kind)) if draw(st.booleans()) else STAND
    steering = draw(st.sampled_from([1.0, -1.0, 0.0])) * KINDS["car"]["max_steering_angle"]
    if start[0] != 0.0:
        steering = math.atan(KINDS["car"]["wheelbase"] * start[5] / start[0])
    return Episode(kind, declared, draw(orientations(kind == "tumbling")), start, steering, ticks)


class Run:
    """An episode as it is played. `seen` is the moment of the last pose that the filter has had."""

    def __init__(self, episode):
        self.rig = Rig(episode.kind, **episode.settings)
        self.base = Base(self.rig.settings, episode.orientation, episode.start, episode.steering)
        self._ticks = episode.ticks
        self._look(0.0, 1.0, measured=True)

    def play(self):
        """Yield at each tick, once the filter has had its measurements."""
        for tick in self._ticks:
            for _ in range(tick.repeats):
                self.rig.send(tick.command)
                self.base.send(tick.command, tick.habits)
                end = self.base.time + (1 + tick.missed) * PERIOD
                if tick.interrupted is not None:
                    self.base.run(tick.interrupted * PERIOD)
                    self.base.send(STAND, tick.habits)
                    self.rig.motion.interrupt()
                self.base.run(end - self.base.time)
                self.rig.motion.repeat(tick.missed)
                self._look(tick.age, tick.true_age, tick.measured)
                yield

    def since_pose(self, base):
        return [sample for sample in base.path if sample.time >= self.seen.time]

    def _look(self, age, true_age, measured):
        if age == math.inf:
            self.rig.see_nothing()
            return
        self.seen = next(sample for sample in self.base.path if sample.time >= self.base.time - age * true_age)
        reading = self.base.twist(self.seen) if measured else None
        self.rig.see(pose_of(self.rig, self.seen), age, reading)


def pose_of(rig, sample):
    if rig.config.dimension == 3:
        return (*sample.position, *sample.quaternion)
    return (*sample.position[:2], 2.0 * math.atan2(*sample.quaternion[2:]))


def corners_along(rig, path):
    """Return where each corner of a robot is at each moment of a path, from where its base origin was at first."""
    semi_axes = np.append(rig.settings["semi_axes"], 0.0)[:3]
    corners = np.array(list(itertools.product([-1.0, 1.0], repeat=3))) * semi_axes
    positions = np.array([sample.position for sample in path])
    quaternions = np.array([sample.quaternion for sample in path])
    offsets = np.stack(rotated(quaternions.T[:, :, None], corners.T[:, None, :]), axis=-1)
    return (positions - positions[0])[:, None, :] + offsets


def directions(rig, quaternion):
    """Return unit world vectors: along each face and corner of a robot, which are its worst, and a few between."""
    if rig.config.dimension == 2:
        own = [(math.cos(angle), math.sin(angle), 0.0) for angle in np.arange(16) * math.pi / 8.0]
    else:
        own = [parts for parts in itertools.product([-1.0, 0.0, 1.0], repeat=3) if np.count_nonzero(parts) % 2]
    return [np.array(rotated(quaternion, parts)) / math.hypot(*parts) for parts in own]
