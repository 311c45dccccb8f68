"""The generated world in real Gazebo: are its shapes, bases and lidars those of the fleet file?"""

import math
import subprocess

import numpy as np
import pytest
import yaml
from fleets import settings
from gazebo_bench import PREFIX, TICK, Gazebo, gazebo_environment, needs_gazebo

from ellipsoid_cbf.sim._lidar import Lidars
from ellipsoid_cbf.sim._outlines import outline, placed, signed_gap
from ellipsoid_cbf.sim._scene import find_scene, load_scene, shipped_scenes
from ellipsoid_cbf.sim.gazebo._files import write_gazebo_files
from ellipsoid_cbf.sim.gazebo._layout import read_layout

pytestmark = needs_gazebo

STAND = (0.0, 0.0, 0.0)
CAR = {"model": "ackermann", "wheelbase": 0.35, "max_steering_angle": 0.6, "max_steering_rate": 1.0}
SHAPES = {
    "ellipse": {"semi_axes": [0.4, 0.2], "order": 2.0},
    "box": {"semi_axes": [0.3, 0.2], "order": math.inf},
    "sheared": {"shape_matrix": [0.4, 0.1, 0.0, 0.25], "order": 1.5},
    "capsule": {"capsule": [0.45, 0.18]},
    "wedge": {"footprint": "[[0.4, 0.0], [-0.3, 0.35], [-0.3, -0.35]]"},
    # The wheels and skids of these two reach beyond their shapes.
    "offset": {"model": "differential", "semi_axes": [0.2, 0.1], "center_offset": [-0.15, 0.0]},
    "car": CAR | {"semi_axes": [0.15, 0.1]},
}


@pytest.fixture
def start(tmp_path, request):
    def start(fleet):
        (tmp_path / "fleet.yaml").write_text(yaml.safe_dump(fleet))
        gazebo = Gazebo(tmp_path / "fleet.yaml", tmp_path)
        request.addfinalizer(gazebo.close)
        gazebo.start()
        gazebo.drive(0.2)
        return gazebo

    return start


def test_sdformat_accepts_the_world_of_every_flat_scene(tmp_path):
    def check(path):
        command = [PREFIX / "bin" / "gz", "sdf", "--check", path]
        run = subprocess.run(command, env=gazebo_environment(tmp_path), capture_output=True, text=True)
        return (run.stdout + run.stderr).strip()

    for name in set(shipped_scenes()) - {"drones", "many_sensors", "tracked_people"}:
        world = write_gazebo_files(read_layout(find_scene(name)), tmp_path).world
        assert check(world) == "Valid.", name
    world.write_text(world.read_text().replace("<collision ", '<pose relative_to="nowhere"/><collision ', 1))
    assert "nowhere" in check(world)


def test_bodies_touch_just_when_the_fleet_files_shapes_do(start, tmp_path):
    """Each shape creeps, on a lane of its own, at the next shape as an obstacle."""
    fleet = settings(SHAPES, obstacles={f"at_{name}": {} for name in SHAPES})
    del fleet["defaults"]["semi_axes"]
    others = ["sheared", "wedge", "capsule", "box", "ellipse", "box", "box"]
    for lane, (name, other) in enumerate(zip(SHAPES, others, strict=True)):
        fleet[name] = SHAPES[name] | {"odom_origin": [0.0, 3.0 * lane, 0.0]}
        fleet[f"at_{name}"] = SHAPES[other] | {"pose": [1.0, 3.0 * lane + 0.1, 0.4 + lane]}
    gazebo = start(fleet)
    config, gaps = gazebo.layout.config, {}
    while len(gaps) < len(SHAPES) and gazebo.time < 10.0:
        gazebo.drive(TICK, **{name: STAND if name in gaps else (0.1, 0.0, 0.0) for name in SHAPES})
        for robot, obstacle in zip(config.robots, config.obstacles, strict=True):
            if gazebo.touched(robot.name, obstacle.name) and robot.name not in gaps:
                moving = placed(outline(robot.shape), gazebo.pose(robot.name))
                gaps[robot.name] = signed_gap(moving, placed(outline(obstacle.shape), np.array(obstacle.pose)))
    assert gaps == pytest.approx(dict.fromkeys(SHAPES, 0.0), abs=0.002)


def test_walls_stand_where_a_turned_map_says(start, tmp_path):
    (tmp_path / "wall.pbm").write_text("P1\n4 2\n0000\n1110\n")  # a wall of 1.5 by 0.5 m
    keys = {"resolution": 0.5, "origin": [1.5, -0.7, 0.5 * math.pi], "occupied_thresh": 0.65, "free_thresh": 0.1}
    (tmp_path / "wall.yaml").write_text(yaml.safe_dump({"image": "wall.pbm"} | keys))
    lanes = {"a": {"odom_origin": [0.5, 0.0, 0.0]}, "b": {"odom_origin": [0.5, 1.005, 0.0]}}
    gazebo = start(settings("ab", {"order": math.inf}, map="wall.yaml", **lanes))
    gazebo.drive(2.0, a=(0.1, 0.0, 0.0), b=(0.1, 0.0, 0.0))
    assert list(gazebo.contacts) == [{"a", "the-map"}]  # b clears the wall's end by 5 mm
    assert gazebo.contacts[frozenset(("a", "the-map"))] == pytest.approx(0.2 + 1.0, abs=2.1 * TICK)


def rates(track):
    """Return vx, vy and wz in each tick, from poses alone."""
    steps, yaws = np.diff(track[:, :2], axis=0) @ [1.0, 1.0j], np.unwrap(track[:, 2])
    local = steps * np.exp(-0.5j * (yaws[1:] + yaws[:-1]))
    return np.column_stack([local.real, local.imag, np.diff(yaws)]) / TICK


def test_bases_follow_commands_as_fast_as_declared_and_do_not_overshoot(start):
    bases = {
        "wheels": ({"model": "differential"}, (0.9, 0.0, 2.0)),
        "ideal": ({"model": "differential", "max_accel": math.inf}, (0.9, 0.0, -2.0)),
        "sideways": ({}, (0.6, -0.6, 1.0)),
        "car": (CAR, (0.9, 0.0, 0.45)),
        "reversing": (CAR, (-0.9, 0.0, 0.9 * math.tan(0.6) / 0.35)),
        "truck": (CAR | {"wheelbase": 3.0, "max_steering_rate": 3.0}, (0.9, 0.0, 0.15)),
        "forklift": (CAR | {"max_steering_angle": 1.2}, (0.3, 0.0, 2.0)),
    }
    blocks = {name: keys | {"odom_origin": [9.0 * lane, 0, 0]} for lane, (name, (keys, _)) in enumerate(bases.items())}
    gazebo = start(settings(bases, **blocks))
    going = gazebo.drive(1.2, **{name: twist for name, (_, twist) in bases.items()})
    stopping = gazebo.drive(1.0, **dict.fromkeys(bases, STAND))
    for name, (_, twist) in bases.items():
        # At 1.5 m/s², 4 rad/s² and 1 rad/s of steering, every change here takes at most 0.6 s.
        settled = round(0.62 / TICK)
        assert np.abs(rates(going[name])[settled:] - twist).max() < 0.02, name
        assert np.abs(rates(stopping[name])[settled:]).max() < 0.002, name
        whole = rates(np.vstack([going[name], stopping[name]]))
        assert (whole >= np.minimum(twist, 0.0) - 0.02).all() and (whole <= np.maximum(twist, 0.0) + 0.02).all(), name
    braking = {name: np.abs(rates(stopping[name])[:, 0]).sum() * TICK for name in ("wheels", "car")}
    assert braking["wheels"] == pytest.approx(0.9**2 / 3.0, abs=0.025)
    assert 0.6 < braking["car"] / (0.9**2 / 3.0) < 1.0


def test_car_steers_as_fast_as_declared_and_no_further_than_its_lock(start):
    gazebo = start(settings("a", CAR | {"odom_origin": [0.0, 0.0, 0.0]}))
    assert np.abs(gazebo.drive(1.0, a=(0.0, 0.0, 2.0))["a"][:, :3]).max() < 0.005  # it cannot turn on the spot
    gazebo.drive(1.0, a=(0.5, 0.0, 0.0))
    vx, _, wz = rates(gazebo.drive(1.0, a=(0.5, 0.0, 9.0))["a"]).T
    steering = np.arctan(0.35 * wz / vx)
    assert (steering > np.minimum(TICK * np.arange(len(vx)), 0.59)).all()
    assert steering.max() < 0.61


def test_lidars_see_what_the_demos_scanners_see(start):
    fleet = yaml.safe_load(find_scene("warehouse").read_text())["/**"]["ros__parameters"]
    fleet["map"] = str(find_scene("warehouse").parent / fleet["map"])
    fleet["cart"] |= {"scan_pose": [0.3, 0.1, 0.7], "scan_inverted": True}
    gazebo, scene = start(fleet), load_scene(fleet)
    gazebo.drive(0.4)
    for index in (1, 2):
        expected = Lidars(scene.world).scan(index, scene.starts)
        scan = gazebo.reading(scene.config.robots[index].name, "scan")
        assert (scan["angle_min"], scan["angle_increment"]) == pytest.approx((-math.pi, expected.angle_increment))
        errors = np.abs(np.minimum(scan["ranges"], 6.0) - np.minimum(expected.ranges, 6.0))
        assert np.percentile(errors, 95) < 0.02  # the rest graze an edge
