"""Robots among the walls of a map."""

import math

import numpy as np
import pytest
import shapely
from bags import DATA, needs_data
from fleets import drive, fleet
from maps import cell_corners, write_map
from PIL import Image

from ellipsoid_cbf import SafetyFilter
from ellipsoid_cbf.sim._judge import Judge
from ellipsoid_cbf.sim._plant import Plant

ROWS, COLUMNS = np.indices((120, 120))  # 6 m square
MODES = pytest.mark.parametrize("mode", ["tracking", "passive"])


@pytest.mark.parametrize("yaw", [0.0, 0.7])
@pytest.mark.parametrize("slope", [0.0, 0.4])
def test_robot_comes_within_a_margin_and_a_cell_of_a_wall(tmp_path, yaw, slope):
    blocked, origin = 60 + slope * ROWS < COLUMNS, [0.0, 0.0, yaw]
    config = fleet(
        "a", {"model": "differential", "slow_only": True}, map=write_map(tmp_path, 255 * ~blocked, origin=origin)
    )
    start = [math.cos(yaw) - 3.0 * math.sin(yaw), math.sin(yaw) + 3.0 * math.cos(yaw), yaw]
    plant, _, results = drive(config, [start], [[1.0, 0.0, 0.0]], 7.0)
    assert 0.025 < Judge(config, plant.poses, cell_corners(blocked, origin=origin)).least_gap < 0.05 + 0.05
    assert results[-1].blockers == ("map",) and results[-1].bodies == ("a", "map") and results[0].gaps.size == 0


@MODES
@pytest.mark.parametrize("model", ["holonomic", "differential"])
@pytest.mark.parametrize("aside", [0.0, 0.04])
def test_half_a_metre_drives_through_a_door_of_0_7_at_half_speed_or_better(tmp_path, mode, model, aside):
    blocked = (abs(COLUMNS - 60) < 3) & ((ROWS < 53) | (ROWS >= 67))
    robot = {"model": model, "semi_axes": [0.35, 0.25], "order": math.inf}
    config = fleet("a", robot, map=write_map(tmp_path, 255 * ~blocked), hyperplanes=mode)
    plant, judge, results = drive(config, [[1.0, 3.0 + aside, 0.0]], [[1.0, 0.0, 0.0]], 4.0)
    assert plant.poses[0, 0] > 4.0 and min(result.commands[0, 0] for result in results) >= 0.5
    assert judge.least_gap == pytest.approx(0.1 - aside, abs=0.01)


def test_robot_slides_along_a_jagged_wall(tmp_path):
    config = fleet("a", {}, map=write_map(tmp_path, 255 * ~(100 - 0.2 * COLUMNS < ROWS)))
    plant, judge, _ = drive(config, [[0.5, 1.6, 0.2]], [[0.7, -0.2, 0.0]], 8.0)
    assert plant.poses[0, 0] > 3.5 and 0.025 < judge.least_gap < 0.08


@pytest.mark.parametrize("depth", [0.02, 0.3])
def test_robot_that_jumps_into_a_jagged_wall_can_leave_but_not_go_in(tmp_path, depth):
    config = fleet("a", {"model": "differential"}, map=write_map(tmp_path, 255 * ~(COLUMNS > ROWS)))
    start = [[3.0 + (depth - 0.4) * 0.5**0.5] * 2 + [math.pi / 4]]
    assert drive(config, start, [[-0.3, 0.0, 0.0]], 3.0)[2][-1].min_gap > 0.3
    plant, _, _ = drive(config, start, [[0.5, 0.0, 0.0]], 2.0)
    assert plant.poses[0, :2].sum() <= sum(start[0][:2]) + 1e-3


def test_walls_that_are_far_away_add_no_pairs(tmp_path):
    pixels, counts = 255 * (np.random.default_rng(0).random((1200, 1200)) > 0.02), []
    for size in (120, 1200):
        result = SafetyFilter(fleet("a", map=write_map(tmp_path, pixels[-size:, :size]))).step([[3, 3, 0]], [[0, 0, 0]])
        counts.append(sorted(result.gaps.round(6).tolist()))
    assert counts[0] == counts[1] and 10 < len(counts[0]) < 100


@needs_data
@pytest.mark.filterwarnings("ignore:.*usual grey")
def test_ten_robots_ram_the_depots_walls_for_five_minutes():
    rng, path = np.random.default_rng(0), DATA / "maps" / "depot.yaml"
    config = fleet("abcdefghij", {"model": "differential"}, map=path, rate=20.0)
    cells = cell_corners(np.asarray(Image.open(path.with_suffix(".pgm"))) < 90)
    tree, starts = shapely.STRtree(shapely.polygons(cells)), []
    while len(starts) < 10:
        x, y = rng.uniform((1.0, 1.0), (29.0, 14.0))
        if not len(tree.query(shapely.Point(x, y).buffer(0.6))) and all(math.dist((x, y), s[:2]) > 1.2 for s in starts):
            starts.append((x, y, rng.uniform(-3.0, 3.0)))
    safety, plant, judge = SafetyFilter(config), Plant(config.robots, starts), Judge(config, np.array(starts), cells)
    nominal, rammed, driven = np.zeros((10, 3)), np.zeros(10), 0.0
    for _ in range(5 * 60 * 20):
        again = rng.random(10) < 0.01  # about every five seconds, at full speed
        nominal[again] = np.c_[rng.choice([-1.0, 1.0], 10), np.zeros(10), rng.choice([-2, -0.3, 0, 0, 0.3, 2], 10)][
            again
        ]
        result = safety.step(plant.poses, nominal, plant.velocities)
        for robot, command in enumerate(result.commands):
            plant.send(robot, command)
        judge.watch(plant.advance(0.05))
        rammed += [blocker == "map" for blocker in result.blockers]
        driven += 0.05 * np.abs(plant.velocities[:, 0]).mean()
    assert judge.least_gap > 0.024 and rammed.min() > 500 and driven > 75.0
