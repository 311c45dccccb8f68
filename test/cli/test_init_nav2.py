import math

import pytest
import yaml
from bags import approach, write_bag
from starts import from_text, guessed, started, unused

PURSUIT = {"desired_linear_vel": 1.0, "use_rotate_to_heading": False}
HYBRID = {"GridBased": {"plugin": "nav2_smac_planner::SmacPlannerHybrid", "minimum_turning_radius": 0.8}}
CAR_PLUGIN = {"plugin": "mppi::AckermannMotionModel", "min_turning_r": 0.8}
STAMPED = "enable_stamped_cmd_vel"
MONITOR = {
    "observation_sources": ["front", "rear", "depth", "sonar", "spare"],
    "front": {"type": "scan", "topic": "scan"},
    "rear.topic": "/rear_scan",
    "depth": {"type": "pointcloud", "topic": "camera/points", "min_height": 0.1},
    "sonar": {"type": "range", "topic": "sonar"},
    "spare": {"type": "scan", "topic": "spare", "enabled": False},
}


def nav2(controller=None, **nodes):
    nodes = {"local_costmap": {"robot_radius": 0.3}, "controller_server": {"FollowPath": controller or {}}} | nodes
    return yaml.safe_dump({name: {"ros__parameters": node} for name, node in nodes.items()})


@pytest.mark.parametrize(
    ("controller", "planner", "is_guess"),
    [
        ({"vx_max": 1.0, "motion_model": "car", "car": CAR_PLUGIN}, {}, False),
        ({"max_vel_x": 1.0, "min_turning_radius": 0.8}, {}, True),
        ({"max_vel_x": 1.0, "min_turning_radius": 0.8, "wheelbase": 0.9}, {}, True),
        (PURSUIT, HYBRID, True),
    ],
)
def test_car_gets_the_turning_radius_of_its_file(cli, controller, planner, is_guess):
    (robot,) = from_text(cli, nav2(controller, planner_server=planner)).robots
    assert robot.model == "ackermann" and ("model" in guessed(cli)) == is_guess and "wheelbase" in guessed(cli)
    assert robot.wheelbase / math.tan(robot.max_steering_angle) == pytest.approx(0.8, 1e-3)
    assert robot.wheelbase == controller.get("wheelbase", robot.wheelbase)


@pytest.mark.parametrize(
    ("controller", "planner", "model"),
    [
        ({"vx_max": 1.0, "motion_model": "DiffDrive", "AckermannConstraints": {"min_turning_r": 0.2}}, HYBRID, "diff"),
        ({"max_vel_x": 1.0, "min_turning_radius": 0.0, "wheelbase": 0.4}, {}, "diff"),
        (PURSUIT | {"use_rotate_to_heading": True}, HYBRID, "diff"),
        (PURSUIT, HYBRID | {"planner_plugins": ["Other"], "Other": {"plugin": "NavfnPlanner"}}, "diff"),
        ({"vx_max": 1.0, "vy_max": 1.0, "motion_model": "m", "m": {"plugin": "mppi::OmniMotionModel"}}, {}, "holo"),
    ],
)
def test_stock_settings_for_cars_make_no_car(cli, controller, planner, model):
    assert from_text(cli, nav2(controller, planner_server=planner)).robots[0].model.startswith(model)


@pytest.mark.parametrize(
    ("controller", "smoother", "speed", "is_guess"),
    [
        ({}, {"max_velocity": [0.5, 0.0, 1.0], "min_velocity": [0.0, 0.0, -1.0]}, 0.0, False),
        ({"min_vel_x": 0.0}, {"max_velocity": [0.5, 0.0, 1.0], "min_velocity": [-0.2, 0.0, -1.0]}, 0.2, False),
        ({"max_vel_x": 0.5, "min_vel_x": 0.0}, {}, 0.0, True),
        ({"vx_max": 0.5, "vx_min": -0.35}, {}, 0.35, True),
        ({"desired_linear_vel": 0.5, "allow_reversing": False}, {}, 0.0, True),
        ({"desired_linear_vel": 0.5, "allow_reversing": True}, {}, None, False),
    ],
)
def test_limit_on_reversing_is_kept(cli, controller, smoother, speed, is_guess):
    (robot,) = from_text(cli, nav2(controller, velocity_smoother=smoother)).robots
    assert robot.max_reverse_speed == speed and ("max_reverse_speed" in guessed(cli)) == is_guess


@pytest.mark.parametrize(
    ("nodes", "stamped", "is_guess"),
    [
        ({}, False, True),
        ({"bt_navigator": {"error_code_name_prefixes": ["spin"]}}, True, True),
        ({"controller_server": {STAMPED: True}}, True, False),
        ({"/**": {STAMPED: True}}, True, False),
        ({"controller_server": {STAMPED: True}, "collision_monitor": {STAMPED: False}}, False, False),
        ({"controller_server": {STAMPED: True}, "collision_monitor": {"enabled": True}}, True, True),
    ],
)
def test_command_type_is_a_guess_unless_the_last_sender_states_it(cli, nodes, stamped, is_guess):
    (robot,) = from_text(cli, nav2(**nodes)).robots
    assert robot.enable_stamped_cmd_vel_in == stamped and (STAMPED in guessed(cli)) == is_guess


def test_sources_of_the_collision_monitor_become_sensors_or_are_listed(cli):
    layer = {"observation_sources": "scan low", "scan": {"topic": "/scan"}, "low": {"topic": "/low_scan"}}
    costmap = {"robot_radius": 0.3, "obstacles": layer, "zones": {"plugin": "nav2_costmap_2d::KeepoutFilter"}}
    _, robot = from_text(cli, nav2(collision_monitor=MONITOR, local_costmap=costmap), "--robots", "a", "b").robots
    rear, depth = robot.sensors
    assert (robot.scan_topic, rear.topic, depth.topic) == ("b/scan", "b/rear_scan", "b/camera/points")
    assert (rear.type, depth.type, depth.min_height, depth.max_height) == ("scan", "cloud", 0.1, 0.5)
    assert "rear.topic" in guessed(cli) and "scan_topic" not in guessed(cli)
    left_out = {"collision_monitor.sonar", "collision_monitor.spare", "low_scan of the costmaps"}
    assert set(unused(cli)) == left_out | {"the costmaps' KeepoutFilter"}


def test_source_that_a_bag_lacks_is_listed_so_that_the_bag_still_replays(cli):
    (cli.folder / "nav2.yaml").write_text(nav2(collision_monitor=MONITOR))
    bag = write_bag(cli.folder / "bag", approach())
    assert not started(cli, bag, "nav2.yaml").robots[0].scan_topic
    assert "not in the bag" in unused(cli)["/scan of a's collision monitor"]
    assert cli("replay", bag, "--config", "fleet.yaml") == 0


@pytest.mark.parametrize(("model", "is_guess"), [("DiffDrive", True), ("Omni", False)])
def test_stock_motion_model_is_a_guess(cli, model, is_guess):
    from_text(cli, nav2({"vx_max": 1.0, "vy_max": 0.5, "motion_model": model}))
    assert ("model" in guessed(cli)) == is_guess


@pytest.mark.parametrize("key", ["max_speed_xy", "max_trans_vel"])
def test_limit_on_the_norm_binds_a_robot_that_strafes(cli, key):
    (robot,) = from_text(cli, nav2({"max_vel_x": 0.8, "max_vel_y": 0.5, key: 0.8})).robots
    assert robot.max_speed == 0.8
