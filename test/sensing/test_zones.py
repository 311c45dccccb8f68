"""Keep-out masks, and the yaw of an origin. Shapely judges against the cells as Nav2 would place them."""

import math
import warnings

import numpy as np
import pytest
import shapely
from fleets import drive, fleet, settings
from maps import area_of, cell_corners, write_map
from PIL import Image

from ellipsoid_cbf import ConfigError, Reason, SafetyFilter, load_config
from ellipsoid_cbf.geometry._boxes import box_corners
from ellipsoid_cbf.geometry._spaces import FLAT
from ellipsoid_cbf.sim._run import run_scene
from ellipsoid_cbf.sim._scene import load_scene
from ellipsoid_cbf.sim._world import World

FORWARD = [[1.0, 0.0, 0.0]]
X, Y = np.meshgrid(0.05 * np.arange(-120, 120) + 0.025, 0.05 * np.arange(79, -81, -1) + 0.025)
ORIGIN = [-6.0, -4.0, 0.0]


def mask(folder, blocked):
    return write_map(folder, 255 * ~blocked, origin=ORIGIN)


def outline(config, pose):
    return shapely.Polygon(FLAT.placed(config.robots[0].shape.boundary(64), pose))


def swap(robot=None, planner="go_to_goal", **keys):
    routes = {"a": {"start": [-4, 0, 0], "goal": [4, 0]}, "b": {"start": [4, 0, math.pi], "goal": [-4, 0]}}
    scene = {"routes": routes, "planner": planner}
    return run_scene(World(load_scene(settings("ab", {"model": "differential"} | (robot or {}), scene=scene, **keys))))


def test_passing_rule_keeps_out_of_a_zone_that_it_would_otherwise_use(tmp_path):
    def lowest(world):
        return min(outline(world.scene.config, pose).bounds[1] for frame in world.frames for pose in frame.poses)

    assert lowest(swap()) < -0.45
    world = swap(keepout_mask=mask(tmp_path, Y < -0.35))
    assert world.arrived == 2 and lowest(world) >= -0.35 + 0.025


def test_robots_take_turns_in_a_lane_between_zones(tmp_path):
    lane = mask(tmp_path, ((np.abs(X) < 2.0) & (np.abs(Y) > 0.45)) | (np.abs(X) > 5.5) | (np.abs(Y) > 3.5))
    world = swap({"plan_topic": "NAME/plan"}, "path_follower", keepout_mask=lane)
    assert world.arrived == 2 and not world.judge.contact
    assert any(frame.result.waits for frame in world.frames)


@pytest.mark.parametrize("seed", range(2))
def test_robot_that_rams_a_ragged_zone_beside_a_wall_stays_out_of_both(tmp_path, seed):
    rng = np.random.default_rng(seed)
    zone = (np.hypot(X, Y) > rng.uniform(1.0, 1.6, X.shape)) & (np.hypot(X, Y) < 1.7) & (Y > 0.0)
    wall = (np.hypot(X, Y) > 1.3) & (Y < 0.0)
    (tmp_path / "walls").mkdir()
    robot = {"model": ("holonomic", "differential")[seed % 2]}
    config = fleet("a", robot, keepout_mask=mask(tmp_path, zone), map=mask(tmp_path / "walls", wall))
    blocked, blockers = area_of(cell_corners(zone | wall, origin=ORIGIN)), set()
    for yaw in (rng.uniform(0.5, 2.5), -rng.uniform(0.5, 2.5)):
        plant, _, results = drive(config, [[0.0, 0.0, yaw]], [[1.0, 0.0, rng.uniform(-0.2, 0.2)]], 3.0)
        assert 0.025 <= blocked.distance(outline(config, plant.poses[0])) < 0.15
        blockers |= {result.blockers[0] for result in results}
    assert blockers == {None, "map", "keepout_mask"}


@pytest.mark.parametrize("model", ["holonomic", "differential"])
@pytest.mark.parametrize("x", [0.0, 1.0, 1.7], ids=["in the middle", "well inside", "by its tail"])
def test_robot_in_a_zone_is_reported_and_can_drive_out(tmp_path, model, x):
    config = fleet("a", {"model": model}, keepout_mask=mask(tmp_path, np.hypot(X, Y) < 1.5))
    plant, _, results = drive(config, [[x, 0.0, 0.7]], FORWARD, 5.0)
    assert np.hypot(*plant.poses[0, :2]) > 3.0
    assert [alert.kind for alert in results[0].alerts] == ["keepout"] and not results[-1].alerts


def test_robot_that_reaches_into_a_zone_goes_no_further_in(tmp_path):
    plant, _, _ = drive(fleet("a", keepout_mask=mask(tmp_path, X > 0.0)), [[-0.3, 0.0, 0.0]], FORWARD, 3.0)
    assert plant.poses[0, 0] <= -0.3


def test_fleet_is_held_until_its_mask_arrives():
    result = SafetyFilter(fleet("a", keepout_topic="mask")).step([[0.0, 0.0, 0.0]], FORWARD)
    assert (result.reasons, result.blockers) == ((Reason.HELD,), ("keepout_mask",)) and not result.commands.any()


@pytest.mark.parametrize(
    ("keys", "columns"),
    [({}, [0, 1]), ({"mode": "scale"}, [0, 1]), ({"negate": 1}, [4, 5]), ({"mode": "raw"}, [3])],
    ids=["trinary", "scale", "negated", "raw"],
)
def test_only_lethal_cells_are_zones_whatever_map_unknown_says(tmp_path, keys, columns):
    path = write_map(tmp_path, [[0, 80, 99, 100, 205, 255]], **keys)
    zones = area_of(box_corners(fleet(keepout_mask=path, map_unknown="occupied").zones.table))
    assert [column for column in range(6) if zones.contains(shapely.Point(0.05 * column + 0.025, 0.025))] == columns


def test_transparent_mask_has_no_zones_and_gives_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="no cell of this keep-out mask is occupied"):
        config = fleet("a", keepout_mask=write_map(tmp_path, Image.new("RGBA", (2, 2), (0, 0, 0, 0)), "mask.png"))
    assert SafetyFilter(config).step([[0.0, 0.0, 0.0]], FORWARD).reasons == (Reason.FREE,)


@pytest.mark.parametrize(("key", "field"), [("map", "walls"), ("keepout_mask", "zones")])
@pytest.mark.parametrize(("choice", "yaw"), [(None, 0.1), ("apply", 0.1), ("ignore", 0.0)])
def test_yaw_of_an_origin_is_warned_of_until_the_user_chooses(tmp_path, key, field, choice, yaw):
    blocked = np.eye(40, dtype=bool)
    keys = {key: write_map(tmp_path, 255 * ~blocked, origin=[1.0, 2.0, 0.1])}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        config = fleet(**keys, **({"map_origin_yaw": choice} if choice else {}))
    assert ["yaw of 0.1 rad" in str(warning.message) for warning in caught] == ([] if choice else [True])
    expected = area_of(cell_corners(blocked, origin=(1.0, 2.0, yaw)))
    assert area_of(box_corners(getattr(config, field).table)).symmetric_difference(expected).area < 1e-5


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        ({"keepout_mask": "m.yaml", "keepout_topic": "mask"}, "both keepout_mask and keepout_topic"),
        ({"keepout_mask": ["a.yaml", "b.yaml"]}, "it must be the path of a map_server YAML file"),
        ({"keepout_mask": "absent.yaml"}, "the keep-out mask .*absent.yaml"),
        ({"keepout_topic": "/map", "map_topic": "map"}, "so is map_topic"),
        ({"map_origin_yaw": 0.1}, "must be one of warn, apply, ignore"),
    ],
)
def test_bad_settings_are_named(keys, error):
    with pytest.raises(ConfigError, match=error):
        fleet(**keys)


def test_misnamed_mask_is_not_taken_for_another_nodes_key():
    with pytest.raises(ConfigError, match="keepout is not a setting"):
        load_config({"/**": {"ros__parameters": settings(keepout="mask.yaml")}})
