"""Gazebo's own drives, with settings that the fit is not told. Its contact sensors are the judge."""

import math
from collections import deque
from contextlib import closing
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from drives import CAR, CART, GUESSES
from gazebo_bench import TICK, Gazebo, needs_gazebo
from hostile_pairs import Planners, box_gaps, names_of, starts

from ellipsoid_cbf import SafetyFilter, load_config
from ellipsoid_cbf.calibration._exercise import Exercise
from ellipsoid_cbf.calibration._fit import fit_base
from ellipsoid_cbf.calibration._recording import Recording
from ellipsoid_cbf.fleet._poses import PoseSample

pytestmark = [needs_gazebo, pytest.mark.compiled]

STAND = (0.0, 0.0, 0.0)
KNOWN = {"ramp": CART, "jerk": CART, "car": CART | CAR}
TRUE = {"max_accel": 1.3, "max_turn_accel": 3.1, "latency": 0.0}
JERKS = {"max_linear_jerk": 9.0, "min_linear_jerk": -9.0, "max_angular_jerk": 25.0, "min_angular_jerk": -25.0}
LATE_TICKS = 6
PAIRS = 3  # of each kind


class World:
    """Robots by name, each of a kind and at a pose. Commands reach them late."""

    def __init__(self, folder, kinds, poses):
        folder.mkdir()
        blocks = {
            name: KNOWN[kinds[name]] | TRUE | {"odom_origin": pose} for name, pose in zip(kinds, poses, strict=True)
        }
        (folder / "true.yaml").write_text(yaml.safe_dump({"robots": list(kinds), **blocks}))
        self.gazebo, self._sent = Gazebo(folder / "true.yaml", folder), deque([{}] * LATE_TICKS)
        tree = ElementTree.parse(self.gazebo.files.world)
        for model in tree.iter("model"):
            for key, value in JERKS.items() if kinds.get(model.get("name")) == "jerk" else ():
                ElementTree.SubElement(model.find("plugin[@name='gz::sim::systems::DiffDrive']"), key).text = str(value)
        tree.write(self.gazebo.files.world)

    def tick(self, commands):
        self._sent.append(commands)
        self.gazebo.drive(TICK, **self._sent.popleft())

    def sample(self, name):
        twist = self.gazebo.reading(name, "odometry")["twist"]
        return PoseSample(tuple(self.gazebo.pose(name).tolist()), "map", self.gazebo.time, twist)


def fits(folder):
    robots = load_config({"robots": list(KNOWN), **{kind: keys | GUESSES for kind, keys in KNOWN.items()}}).robots
    world = World(folder, {kind: kind for kind in KNOWN}, [[0.0, 10.0 * lane, 0.3] for lane in range(len(KNOWN))])
    running = {robot.name: Exercise(robot, (8.0, 5.0), 1.0 / TICK) for robot in robots}
    recordings = {kind: Recording() for kind in KNOWN}
    with closing(world.gazebo):
        world.gazebo.start()
        world.gazebo.drive(0.4)
        while running:
            commands, time = {}, world.gazebo.time
            for kind, exercise in list(running.items()):
                recordings[kind].odometry.append((time, world.sample(kind)))
                exercise.observe(time, world.sample(kind))
                if (command := exercise.command(time)) is None:
                    del running[kind]
                commands[kind] = command or STAND
                recordings[kind].commands.append((time, commands[kind]))
            world.tick(commands)
    return {robot.name: fit_base(robot, recordings[robot.name]) for robot in robots}


def test_exercised_and_fitted_drives_do_not_touch_in_hostile_pairs(tmp_path):
    found = fits(tmp_path / "exercise")
    fitted = {}
    for kind, fit in found.items():
        values = {key: setting.value for key, setting in fit.settings.items() if setting.needed}
        fitted[kind] = KNOWN[kind] | GUESSES | values | {"position_uncertainty": fit.swing, "adapt_to_base": False}
    assert 0.75 < fitted["ramp"]["max_accel"] / TRUE["max_accel"] < 1.0
    assert 0.0 < fitted["ramp"]["latency"] - LATE_TICKS * TICK < 0.1

    rng, each = np.random.default_rng(0), 2 * PAIRS
    kinds = dict(zip(names_of(PAIRS * len(KNOWN)), np.repeat(list(KNOWN), each).tolist(), strict=True))
    world = World(tmp_path / "pairs", kinds, starts(len(kinds) // 2, rng, 3.0)[:, [0, 1, 3]].tolist())
    blocks = {name: fitted[kind] for name, kind in kinds.items()}
    safety = SafetyFilter(load_config({"robots": list(kinds), "deadlock": "none", **blocks}))
    planners, gaps = [Planners(kind, each, rng) for kind in KNOWN], math.inf
    with closing(world.gazebo):
        world.gazebo.start()
        world.gazebo.drive(0.4)
        while world.gazebo.time < 9.0:
            states = np.insert(world.gazebo.poses, 2, 0.0, axis=1)
            groups = zip(planners, np.split(states, len(KNOWN)), strict=True)
            nominal = np.vstack([planner.commands(world.gazebo.time, own) for planner, own in groups])[:, [0, 1, 3]]
            result = safety.step(world.gazebo.poses, nominal, np.array([world.sample(name).velocity for name in kinds]))
            world.tick(dict(zip(kinds, result.commands.tolist(), strict=True)))
            gaps = np.minimum(gaps, box_gaps(states[::2], states[1::2]))
    assert world.gazebo.contacts == {} and np.median(gaps) < 0.3
