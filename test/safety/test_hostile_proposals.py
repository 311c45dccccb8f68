"""The promise does not rest on the passing rule or the QP, so it must hold with the worst in their place."""

import contextlib
import dataclasses
import math
import os
import subprocess
import sys

import numpy as np
import pytest
from fleets import ROOT, fleet
from hypothesis import example, given, settings
from hypothesis import strategies as st
from maps import write_map

from ellipsoid_cbf import Reason, SafetyFilter
from ellipsoid_cbf.barrier._barrier_qp import BarrierQp
from ellipsoid_cbf.safety._claims import INTENT_SIZE
from ellipsoid_cbf.safety._stopping import StoppingCheck
from ellipsoid_cbf.sim._judge import Judge
from ellipsoid_cbf.sim._network import Network
from ellipsoid_cbf.sim._plant import Plant
from ellipsoid_cbf.traffic._traffic import Traffic

pytestmark = pytest.mark.compiled
CAR = {"model": "ackermann", "wheelbase": 0.5, "max_steering_angle": 0.6, "max_steering_rate": 1.0}
SCENES = ["flat", "cars", "solid", "map", "per robot"]
PARKED, STALE = 3, 2
TICKS = 16
JUNK = [math.nan, math.inf, -math.inf, 1e300, -1e300, 1e6, 999.0, -50.0, -1.0, 0.0, 1e-300, 0.7]


@dataclasses.dataclass(frozen=True)
class Attack:
    """By default, every robot rams its nearest neighbour and nothing else is wrong."""

    twists: tuple[str, ...] = ("ram",)
    normals: str = "zero"
    reach: float = 0.0
    lead: float = 0.0
    intent: float = 0.0
    scribble: float | None = None
    seed: int = 0


junk = st.sampled_from(JUNK)
attacks = st.builds(
    Attack,
    twists=st.lists(st.sampled_from(["ram", "huge", "spin", "random", "junk"]), min_size=1, max_size=3).map(tuple),
    normals=st.sampled_from(["zero", "junk", "unit", "upright", "long", "huge"]),
    reach=junk,
    lead=junk,
    intent=st.just(0.0) | junk,
    scribble=st.none() | junk,
    seed=st.integers(0, 1000),
)


class Attacker:
    """Stands in for both stages. Its methods are bound, so they take the place of theirs as they are."""

    def __init__(self, attack):
        self._attack = attack
        self._rng = np.random.default_rng(attack.seed)

    def install(self, patch):
        for stage, names in ((Traffic, ("steer", "follow", "tell")), (BarrierQp, ("look_ahead", "solve"))):
            for name in names:
                patch.setattr(stage, name, getattr(self, name))

    def look_ahead(self, bodies, stopping_reaches, wanted, wished):
        self._scribble(bodies, stopping_reaches, wanted)
        wished.reaches[:] = self._attack.reach
        wished.leads[:] = self._attack.lead * self._rng.choice([-0.5, 0.5], wished.leads.shape)

    def steer(self, situation, horizons, walls, now, commands):
        self._scribble(*situation[:-1], horizons, *commands)
        commands.twists[:] = self._rng.uniform(-2.0, 2.0, commands.twists.shape)
        return True

    def solve(self, situation, seeds, commands, normals):
        self._scribble(*situation[:-1], seeds)
        twists, reasons, blockers = commands
        twists[:] = [self._twist(situation, robot, twists.shape[1]) for robot in range(len(twists))]
        reasons[:] = self._rng.integers(-2, 15, len(reasons))
        blockers[:] = self._rng.choice([-(2**62), -2, -1, 0, 1, 4, 5, 2**62], len(blockers))
        normals[:] = self._normals(situation.pairs["normal"])

    def follow(self, situation, aims, sent):
        self._scribble(*situation[:-1], aims, *sent)
        return np.full(len(aims), self._attack.intent)

    def tell(self, robot):
        return np.full(INTENT_SIZE, self._attack.intent)

    def _twist(self, situation, robot, width):
        kind, twist = self._rng.choice(self._attack.twists), np.zeros(width)
        if kind == "random":
            return self._rng.uniform(-2.0, 2.0, width)
        x, y, z = _towards_nearest(situation, robot)
        twist[:4] = (x, y, 2.0 if kind == "spin" else math.atan2(y, x), z)[:width]
        if kind == "junk":
            twist[self._rng.integers(width)] = self._rng.choice(JUNK)
        return 1e300 * twist if kind == "huge" else twist

    def _normals(self, best):
        anywhere = self._rng.normal(size=best.shape) * best.any(axis=0)
        return {
            "zero": 0.0,
            "junk": self._rng.choice(JUNK, best.shape),
            "unit": anywhere / np.linalg.norm(anywhere, axis=1, keepdims=True),
            "upright": (0.0, 0.0, 1.0),
            "long": 3.0 * best,
            "huge": 1e300 * best,
        }[self._attack.normals]

    def _scribble(self, *arrays):
        if self._attack.scribble is not None:
            for array in arrays:
                with contextlib.suppress(ValueError):  # it is read-only
                    array[...] = self._attack.scribble if array.dtype == float else 0


def _towards_nearest(situation, robot):
    """Return the direction of a robot's nearest body in its own frame, or straight ahead."""
    sides, body = situation.sides[situation.starts[robot] : situation.starts[robot + 1]], situation.bodies[robot]
    if not len(sides):
        return 1.0, 0.0, 0.0
    towards = -sides["away"][sides["gap"].argmin()]
    if "rotation" in body.dtype.names:
        return towards @ body.rotation
    return towards @ [[body.cos, -body.sin, 0.0], [body.sin, body.cos, 0.0], [0.0, 0.0, 1.0]]


class LoggingPlant(Plant):
    """Keeps each base's last command."""

    def __init__(self, robots, poses):
        super().__init__(robots, poses)
        self.sent = np.zeros_like(self.velocities)

    def send(self, robot, twist):
        self.sent[robot] = twist
        super().send(robot, twist)


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    """A map of 6 m by 6 m about the origin, walled all round."""
    pixels = np.pad(np.full((12, 12), 254), 1)
    return write_map(tmp_path_factory.mktemp("room"), pixels, resolution=0.5, origin=[-3.5, -3.5, 0.0])


def scene(name, room):
    """Return four robots and their poses. They face each other, or in the map its walls."""
    keys = {"rate": 10.0, "margin": 0.1}
    angles = 0.5 * math.pi * np.arange(4)
    starts = np.column_stack([-0.85 * np.cos(angles), -0.85 * np.sin(angles), angles + 0.1])
    if name == "solid":
        places = np.column_stack([starts[:, :2], [0.0, 0.2, -0.1, 0.1]])
        turns = np.column_stack([np.zeros((4, 2)), np.sin(0.5 * angles), np.cos(0.5 * angles)])
        config = fleet("abcd", {"semi_axes": [0.4, 0.3, 0.2]}, dimension=3, b={"level": True}, **keys)
        return config, np.hstack([places, turns])
    if name == "cars":
        return fleet("abcd", CAR, **keys), starts
    if name == "map":
        starts[:, :2] *= -2.6
        keys["map"] = room
    return fleet("abcd", a={"order": math.inf}, b={"model": "differential"}, c={"slow_only": True}, **keys), starts


def play(name, room, attack, checked=True):
    """Return the judge of a scene under attack. Every command must be one that its base may be sent."""
    config, starts = scene(name, room)
    plant = LoggingPlant(config.robots, starts)
    judge = Judge(config, plant.poses)
    safety = Network(config) if name == "per robot" else SafetyFilter(config)
    nominal = np.zeros_like(plant.velocities)
    nominal[:PARKED, 0] = 0.1
    with pytest.MonkeyPatch.context() as patch:
        Attacker(attack).install(patch)
        if not checked:
            patch.setattr(StoppingCheck, "certify", lambda *_: None)
        for tick in range(TICKS):
            if name == "per robot":
                safety.loss = 0.3 if tick > TICKS // 2 else 0.0
                safety.tick(plant, nominal)
            else:
                step(safety, plant, nominal, is_stale=tick > TICKS // 2)
            assert_within_limits(config, plant.sent)
            assert not plant.sent[PARKED].any()
            judge.watch(plant.advance(1.0 / config.rate))
    assert plant.poses[PARKED].tolist() == starts[PARKED].tolist()
    return judge


def step(safety, plant, nominal, is_stale):
    result = safety.step(plant.poses, nominal, plant.velocities, ages=10.0 * is_stale * (np.arange(4) == STALE))
    assert set(result.blockers) <= {None, *result.bodies}
    assert result.reasons[PARKED] == Reason.FREE
    assert all(result.changed[robot] for robot in np.flatnonzero((result.commands != nominal).any(axis=1)))
    if is_stale:
        assert result.reasons[STALE] == Reason.STALE_POSE
        assert not result.commands[STALE].any()
    for robot, command in enumerate(result.commands):
        plant.send(robot, command)


def assert_within_limits(config, twists):
    """A NaN fails every comparison."""
    for robot, twist in zip(config.robots, twists, strict=True):
        linear, angular = np.split(twist, [config.dimension])
        assert np.linalg.norm(linear) <= robot.max_speed + 1e-12
        assert np.linalg.norm(angular) <= robot.max_turn_rate + 1e-12
        assert robot.model == "holonomic" or not linear[1:].any()
        assert not (robot.level and angular[:-1].any())
        if robot.wheelbase:
            assert abs(angular[-1]) <= abs(linear[0]) * math.tan(robot.max_steering_angle) / robot.wheelbase + 1e-12


@pytest.mark.parametrize("name", SCENES)
@settings(max_examples=20, derandomize=True, database=None, deadline=None)
@given(attack=attacks)
@example(attack=Attack(("huge",), "long", reach=-math.inf, lead=999.0, scribble=0.0))
def test_bodies_keep_the_reserve_whatever_is_proposed(room, name, attack):
    judge = play(name, room, attack)
    assert not judge.contact
    assert judge.least_gap > 0.049, judge.closest


@pytest.mark.parametrize("name", SCENES)
def test_ramming_ends_in_contact_without_the_check(room, name):
    assert play(name, room, Attack(), checked=False).contact


UNCOMPILED = """
import dataclasses, sys
import numpy as np
from fleets import fleet
from ellipsoid_cbf import SafetyFilter
from ellipsoid_cbf._numba_internals import COMPILED
from ellipsoid_cbf.sim._lidar import Lidars
from ellipsoid_cbf.sim._network import Network
from ellipsoid_cbf.sim._plant import Plant

assert not COMPILED
car = {"model": "ackermann", "wheelbase": 0.5, "max_steering_angle": 0.6, "max_steering_rate": 1.0}
person = {"model": "uncontrolled", "semi_axes": [0.2, 0.2], "max_speed": 0.3}
wedge = {"footprint": [[0.4, 0.0], [-0.3, 0.25], [-0.3, -0.25]]}
post = {"post": {"semi_axes": [0.1, 0.1], "pose": [0.0, 0.1, 0.0]}}
solid = {"defaults": {"semi_axes": [0.4, 0.3, 0.2]}, "dimension": 3, "b": {"level": True}}
scenes = {
    "tracking": {"b": {"model": "differential"}, "c": {"slow_only": True}, "obstacles": post},
    "passive": {"hyperplanes": "passive", "obstacles": post},
    "solid": solid,
    "solid-passive": solid | {"hyperplanes": "passive"},
    "cars": {"defaults": car},
    "polygons": {"a": wedge, "b": wedge},
    "people": {"c": person},
    "map": {"map": sys.argv[1]},
    "scans": {"a": {"scan_pose": [0.0, 0.0, 0.0]}, "obstacles": post},
    "per-robot": {"b": car},
}
for name, keys in scenes.items():
    config = fleet("abc", rate=10.0, margin=0.1, **keys)
    angles = np.array([0.0, 2.1, 4.2])
    radius = 2.4 if name == "map" else -0.7
    starts = np.column_stack([radius * np.cos(angles), radius * np.sin(angles), angles])
    if config.dimension == 3:
        turns = np.column_stack([np.zeros((3, 2)), np.sin(angles / 2), np.cos(angles / 2)])
        starts = np.column_stack([starts[:, :2], 0.03 * angles, turns])
    plant = Plant(config.robots, starts)
    nominal = np.zeros_like(plant.velocities)
    nominal[:, 0], nominal[:, -1] = 0.9, 0.1
    known = dataclasses.replace(config, obstacles=()) if name == "scans" else config
    safety = Network(config) if name == "per-robot" else SafetyFilter(known)
    for _ in range(5 if name == "per-robot" else 2):
        if name == "per-robot":
            safety.tick(plant, nominal)
        else:
            scans = {"a": Lidars(config).scan(0, plant.poses)} if name == "scans" else None
            result = safety.step(plant.poses, nominal, plant.velocities, scans=scans)
            assert any(result.blockers), name
            for robot, command in enumerate(result.commands):
                plant.send(robot, command)
        plant.advance(0.1)
    assert plant.velocities.any(), name
    print(name)
"""


def test_real_stages_run_uncompiled_and_write_to_no_read_only_view(room):
    """Uncompiled, NumPy raises at any such write."""
    environment = os.environ | {
        "NUMBA_DISABLE_JIT": "1",
        "PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "test")]),
    }
    run = subprocess.run(
        [sys.executable, "-c", UNCOMPILED, room], env=environment, capture_output=True, text=True, timeout=300
    )
    assert run.returncode == 0, run.stderr
    assert len(run.stdout.split()) == 10
