import dataclasses
import itertools
import math

import numpy as np
import pytest
from fleets import WALL, fleet, settings

from ellipsoid_cbf import ConfigError
from ellipsoid_cbf.sim._judge import Judge
from ellipsoid_cbf.sim._outlines import outline, placed
from ellipsoid_cbf.sim._plant import Plant
from ellipsoid_cbf.sim._run import run_scene
from ellipsoid_cbf.sim._scene import find_scene, load_scene, shipped_scenes
from ellipsoid_cbf.sim._world import World

ROUTES = {"a": {"start": [0, 0, 0], "goal": [1, 0]}}
CAR = {"model": "ackermann", "wheelbase": 0.5, "max_steering_angle": 0.5, "max_steering_rate": 1.0}


def play(name, filtered=True, **changes):
    scene = load_scene(find_scene(name))
    return run_scene(World(dataclasses.replace(scene, config=dataclasses.replace(scene.config, **changes))), filtered)


@pytest.mark.parametrize(("mode", "deadline"), [("tracking", 20.0), ("passive", 30.0)])
@pytest.mark.parametrize("solver", ["daqp", "osqp"])
def test_paper_simulation_reaches_the_goal_in_time_without_contact(mode, deadline, solver):
    world = play("paper_simulation", hyperplanes=mode, solver=solver)
    assert world.arrivals[0] <= deadline
    assert math.dist(world.plant.poses[0, :2], (8.0, 0.0)) <= 0.15
    assert world.judge.least_gap > 0.009


@pytest.mark.parametrize("mode", ["tracking", "passive"])
def test_paper_experiment_keeps_both_barriers_above_zero(mode):
    world = play("paper_experiment", hyperplanes=mode)
    assert world.arrived == 2
    first, second = (outline(robot.shape) for robot in world.scene.config.robots)
    judged = 0
    # Each plane is judged by the outlines, and also one tick later, before it could be re-seated.
    for frame, later in itertools.pairwise(world.frames):
        for normal, offset, reported in zip(*dataclasses.astuple(frame.planes)[1:], strict=True):
            for poses in (later.poses, frame.poses):
                h = (
                    (placed(first, poses[0]) @ normal - offset).min(),
                    (offset - placed(second, poses[1]) @ normal).min(),
                )
                assert min(h) > 0.0
            assert h == pytest.approx(reported, abs=2e-4)
            judged += 1
    assert judged > 100


@pytest.mark.parametrize("mode", ["tracking", "passive"])
def test_ten_robots_all_arrive_without_contact(mode):
    world = play("ten_robots", hyperplanes=mode)
    assert (world.arrived, world.judge.contact) == (10, False)


@pytest.mark.parametrize(
    "name", ["drones", "footprints", "doors", "unmapped_box", "people", "cars", "warehouse", "tracked_people"]
)
def test_scenes_of_the_real_world_end_with_all_arrived_and_no_contact(name):
    world = play(name)
    assert world.arrivals.max() < 20.0 and world.judge.least_gap > 0.5 * world.scene.config.margin


def test_warehouse_traffic_takes_turns_by_its_plans_and_arrives_untouched():
    world = play("warehouse_traffic")
    assert world.arrived == 6 and world.judge.least_gap > 0.5 * world.scene.config.margin
    assert any(frame.result.waits for frame in world.frames)
    assert np.array([plan[-1] for plan in world.frames[0].plans.values()]) == pytest.approx(world.scene.goals)


@pytest.mark.parametrize("obstacles", [{}, {"wall": WALL | {"semi_axes": [0.1, 1.5]}}])
def test_path_follower_needs_no_map_and_goes_round_obstacles_by_itself(obstacles):
    routes = {"a": {"start": [0, 0, 3.0], "goal": [4, 0]}, "p": {"start": [0, 5, 0], "goal": [3, 5]}}
    scene = {"planner": "path_follower", "routes": routes}
    robot = {"model": "differential", "center_offset": 0.2}
    person = {"model": "uncontrolled", "semi_axes": [0.3, 0.3], "max_speed": 1.0}
    world = run_scene(World(load_scene(settings("ap", robot, obstacles, p=person, scene=scene))), filtered=False)
    assert (world.arrived, world.judge.contact) == (2, False)


@pytest.mark.parametrize("name", shipped_scenes())
def test_every_scene_collides_without_the_filter(name):
    assert play(name, filtered=False).judge.least_gap < -0.1


def test_plant_is_as_late_and_as_slow_as_declared():
    plant = Plant(fleet("a", {"latency": 0.123}).robots, [[0.0, 0.0, math.pi / 2]])
    plant.send(0, np.array([0.9, 0.0, 0.0]))
    plant.advance(0.123)
    assert not plant.velocities.any()
    plant.advance(1.0)
    assert plant.poses[0] == pytest.approx([0.0, 0.9 - 0.9**2 / 3.0, math.pi / 2], abs=1e-5)


def test_judge_sees_a_contact_that_lasts_one_moment():
    judge = Judge(fleet("a", {"order": math.inf}, {"wall": WALL}), np.array([[1.58, 0.0, 0.0]]))
    assert (judge.least_gap, judge.contact) == (pytest.approx(0.02), False)
    judge.watch([np.array([[1.58, 0.0, yaw]]) for yaw in (0.05, math.atan(0.5), 0.0)])
    assert (judge.least_gap, judge.closest) == (pytest.approx(0.42 - math.hypot(0.4, 0.2)), ("a", "wall"))


@pytest.mark.parametrize(
    ("scene", "message"),
    [
        ({}, "scene is missing"),
        ({"scene": {"routes": {"a": {"start": [0, 0, 0]}}}}, "scene.routes.a.goal is missing"),
        ({"scene": {"routes": {"z": {}}}}, "scene.routes.z is not a setting"),
        ({"scene": {"duraton": 3}}, "Did you mean duration"),
        ({"scene": {"routes": ROUTES, "planner": "nav2"}}, "scene.planner is nav2, but it must be one of go_to_goal"),
        ({"scene": {"routes": ROUTES, "planner": "path_follower"}, "a": CAR}, "on the spot, which a cannot do"),
    ],
)
def test_wrong_scene_names_the_cause(scene, message):
    with pytest.raises(ConfigError, match=message):
        load_scene(settings("a", **scene))
