"""The simulator's scanners and cameras, and their drivers' habits."""

import dataclasses
import math

import numpy as np
import pytest
from clouds import OPTICAL
from fleets import settings

from ellipsoid_cbf import ConfigError
from ellipsoid_cbf.sim._run import run_scene
from ellipsoid_cbf.sim._scene import find_scene, load_scene
from ellipsoid_cbf.sim._sensors import SimulatedSensors
from ellipsoid_cbf.sim._world import World

BOX = {"semi_axes": [0.5, 0.5], "order": math.inf, "pose": [2.0, 0.0, 0.0]}  # its near face is at x = 1.5


def scene_with(sensor, driver, **keys):
    block = {"routes": {"a": {"start": [0, 0, 0], "goal": [0, 0]}}, "unmapped": {"box": BOX}}
    block |= {"sensors": {"a": {"eye": driver}}} | keys
    return load_scene(settings("a", {"sensors": ["eye"], "eye": sensor}, scene=block))


def messages(scene, seconds=1.0):
    sensors = SimulatedSensors(scene)
    return [delivery for time in np.arange(0.0, seconds, 0.02) for delivery in sensors.deliveries(time, scene.starts)]


def test_scanner_has_the_habits_that_it_is_given():
    sensor = {"type": "scan", "pose": [0.1, 0.0, 0.2], "no_return": "zero", "delay": 0.3}
    arrived = messages(scene_with(sensor, {"field_of_view": 2.0, "beams": 100, "beam_spread": 3}))
    assert [delivery.age for delivery in arrived] == pytest.approx([0.3] * 7)
    assert 1 < len({len(delivery.content.ranges) for delivery in arrived}) <= 7
    for scan in (delivery.content for delivery in arrived):
        bearings = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
        assert (bearings[0], bearings[-1]) == pytest.approx((-1.0, 1.0), abs=0.03)
        hits = np.abs(1.4 * np.tan(bearings + 0.2)) < 0.5
        assert scan.ranges == pytest.approx(np.where(hits, 1.4 / np.cos(bearings + 0.2), 0.0), abs=1e-4)


def test_strays_come_at_their_rate():
    scene = scene_with({"type": "scan"}, {"strays": 3.0, "stamped": False}, heights={"box": 0.1})
    arrived = messages(scene, 10.0)
    assert np.mean([np.isfinite(delivery.content.ranges).sum() for delivery in arrived]) == pytest.approx(3.0, abs=0.5)
    assert {delivery.age for delivery in arrived} == {None}


@pytest.mark.parametrize("optical", [False, True])
def test_camera_sees_the_floor_and_the_face_and_top_of_a_low_box(optical):
    sensor = {"type": "cloud", "pose": [0.0, 0.0, 1.0, *(OPTICAL if optical else (0, 0, 0, 1))]}
    image = messages(scene_with(sensor, {"optical": optical}, heights={"box": 0.4}), 0.01)[0].content
    assert image.shape == (60, 80, 3) and np.isnan(image[0]).all()
    first, second, third = image[np.isfinite(image).all(axis=2)].T
    x, y, z = (third, -first, 1.0 - second) if optical else (first, second, 1.0 + third)
    over_box = (np.abs(x - 2.0) < 0.5001) & (np.abs(y) < 0.5001)
    on_floor = np.isclose(z, 0.0) & ~over_box
    on_face = np.isclose(x, 1.5, atol=1e-4) & over_box & (z < 0.4)
    on_top = np.isclose(z, 0.4) & over_box
    assert (on_floor | on_face | on_top).all() and min(on_floor.sum(), on_face.sum(), on_top.sum()) > 50


@pytest.mark.parametrize(
    ("sensor", "driver", "words"),
    [
        ({"type": "cloud"}, {}, "a.eye needs a pose"),
        ({"type": "scan"}, {"optical": True}, "scene.sensors.a.eye.optical is not a setting"),
        ({"type": "scan"}, {"beams": 10, "beam_spread": 9}, "must leave at least 2 beams"),
    ],
)
def test_wrong_driver_is_refused(sensor, driver, words):
    with pytest.raises(ConfigError, match=words):
        scene_with(sensor, driver)


def test_robot_gets_past_a_pallet_only_with_its_camera():
    scene = load_scene(find_scene("many_sensors"))
    world = run_scene(World(scene))
    assert world.arrived == 1 and world.judge.least_gap > 0.025
    scout = dataclasses.replace(scene.config.robots[0], sensors=scene.config.robots[0].sensors[:2])
    without = dataclasses.replace(scene, config=dataclasses.replace(scene.config, robots=(scout,)))
    assert run_scene(World(without)).judge.contact


def test_check_tells_of_each_sensor(cli):
    assert cli("check", find_scene("many_sensors")) == 0
    assert "  scans     rear on scout/rear, at [-0.25, 0.0, 3.1416], no_return nan, height 0.3\n" in cli.out
    assert "  clouds    camera on scout/camera, at [0.3, 0.0, 0.6, " in cli.out and "from 0.05 to 2 m high" in cli.out
