"""Flying robots, car-like ones, and bodies that the filter does not command."""

import math

import numpy as np
import pytest
from fleets import WALL, drive, fleet
from scipy.spatial.transform import Rotation

from ellipsoid_cbf import InputError, Reason, SafetyFilter
from ellipsoid_cbf.sim._judge import Judge
from ellipsoid_cbf.sim._plant import Plant

MODES = pytest.mark.parametrize("mode", ["tracking", "passive"])
DRONE, UPRIGHT = {"semi_axes": [0.4, 0.2, 0.6], "order": 2.0}, [0.0, 0.0, 0.0, 1.0]
FLOOR = {"floor": {"semi_axes": [9.0, 9.0, 0.1], "order": math.inf, "pose": [0.0, 0.0, -0.1, 0.0]}}
CAR = {"model": "ackermann", "wheelbase": 0.5, "max_steering_angle": math.atan(0.5), "max_steering_rate": 1.0}  # 1 m
PERSON = {"model": "uncontrolled", "semi_axes": [0.3, 0.3], "max_speed": 1.5}


@MODES
def test_six_components_pass_bit_for_bit_and_are_limited_by_their_norms(mode):
    safety, poses = (
        SafetyFilter(fleet("ab", DRONE, dimension=3, hyperplanes=mode)),
        [[0, 0, 0, *UPRIGHT], [0, 0, 9, 1, 2, 3, 4]],
    )
    nominal = np.array([[0.1, 0.2, 0.3, 0.4, 0.5, 0.6], [2.0, 3.0, 6.0, -6.0, 2.0, 3.0]])
    result = safety.step(poses, nominal)
    assert result.commands[0].tobytes() == nominal[0].tobytes() and result.reasons == (Reason.FREE, Reason.LIMITED)
    assert result.commands[1] == pytest.approx(np.array([2, 3, 6, -12, 4, 6]) / 7)
    assert safety.step([[0] * 7, poses[1]], nominal).reasons[0] == Reason.INVALID_STATE
    with pytest.raises(InputError, match=r"\(2, 7\)"):
        safety.step(np.zeros((2, 3)), nominal)


@MODES
def test_tilted_body_that_flies_and_tumbles_at_the_floor_stops_near_it(mode):
    config = fleet("a", DRONE | {"order": 4.0}, FLOOR, dimension=3, hyperplanes=mode)
    turn = Rotation.from_euler("xyz", [0.5, 0.3, 1.0])
    for spin in ([0.0, 0.0, 0.0], [0.3, -0.2, 0.2]):
        _, judge, results = drive(config, [[0, 0, 1.2, *turn.as_quat()]], [[*turn.inv().apply([0, 0, -1]), *spin]], 3.0)
        assert 0.024 < judge.least_gap < (0.3 if any(spin) else 0.08)
    assert next(result for result in results if len(result.gaps)).planes.normals[0] == pytest.approx(
        [0, 0, 1], abs=1e-3
    )


@MODES
@pytest.mark.parametrize("gap", [-0.1, 0.01])
def test_drone_that_is_too_low_can_climb_but_not_sink(mode, gap):
    config, start = fleet("a", DRONE, FLOOR, dimension=3, hyperplanes=mode), [[0, 0, 0.6 + gap, *UPRIGHT]]
    assert not any(result.changed[0] for result in drive(config, start, [[0, 0, 0.3, 0, 0, 0]], 0.5)[2])
    assert drive(config, start, [[0.3, 0, -0.5, 0, 1, 0]], 1.0)[2][-1].min_gap > gap - 1e-4


def test_level_drone_never_tilts_and_its_shape_stays_upright():
    safety = SafetyFilter(fleet("a", DRONE | {"level": True}, FLOOR, dimension=3))
    result = safety.step([[0, 0, 0.8, *Rotation.from_euler("x", 1.0).as_quat()]], [[0, 0, 0.1, 1, 1, 0.5]])
    assert result.commands[0].tolist() == [0, 0, 0.1, 0, 0, 0.5] and result.min_gap == pytest.approx(0.2, abs=1e-5)


@MODES
def test_drones_one_above_the_other_get_past(mode):
    config = fleet("ab", DRONE | {"level": True}, dimension=3, hyperplanes=mode, rate=20.0)
    plant, judge, _ = drive(config, [[0, 0, 0, *UPRIGHT], [0, 0, 3, *UPRIGHT]], np.outer([1, -1], np.eye(6)[2]), 5.0)
    assert plant.poses[0, 2] > plant.poses[1, 2] + 1.0 and not judge.contact


def test_car_is_given_the_nearest_arc_that_it_can_drive():
    nominal = [[0.0, 0.0, 1.0], [0.5, 0.3, 2.0], [-0.5, 0.0, 2.0], [0.5, 0.0, -0.4]]
    result = SafetyFilter(fleet("abcd", CAR)).step(np.outer(range(4), [9, 0, 0]), nominal)
    assert result.commands == pytest.approx(np.array([[0, 0, 0], [0.5, 0, 0.5], [-0.5, 0, 0.5], [0.5, 0, -0.4]]))
    assert result.reasons == (Reason.LIMITED,) * 3 + (Reason.FREE,)


@MODES
@pytest.mark.parametrize("solver", ["auto", "osqp"])
def test_car_in_a_crowd_never_gets_a_command_that_it_cannot_drive(mode, solver):
    rng, safety = np.random.default_rng(0), SafetyFilter(fleet("abcde", CAR, hyperplanes=mode, solver=solver))
    for _ in range(150):
        vx, vy, wz = safety.step(rng.uniform(-1.5, 1.5, (5, 3)), rng.normal(0.0, 1.0, (5, 3))).commands.T
        assert (np.abs(wz) <= np.abs(vx) * (1.0 + 1e-12)).all() and not vy.any()


def test_car_drives_up_to_a_wall_backs_off_and_keeps_its_speed_along_it():
    config = fleet("a", CAR, {"wall": WALL})
    plant, judge, _ = drive(config, [[0.0, 0.0, 0.0]], [[1.0, 0.0, 0.0]], 6.0)
    assert 0.025 < judge.least_gap < 0.08
    assert drive(config, plant.poses, [[-0.5, 0.0, 0.0]], 3.0)[0].poses[0, 0] < 1.0
    assert drive(config, [[1.7, -5.0, math.pi / 2]], [[1.0, 0.0, 0.0]], 6.0)[0].poses[0, 1] > 0.0


@MODES
@pytest.mark.parametrize("bearing", [0.0, 1.5, 3.0])
def test_robot_is_at_rest_before_a_person_runs_into_it(mode, bearing):
    config = fleet("pa", {"model": "differential"}, p=PERSON, hyperplanes=mode)
    plant = Plant(config.robots, [[4.0 * math.cos(bearing), 4.0 * math.sin(bearing), 0.0], [0.0, 0.0, 0.0]])
    safety, judge, touched = SafetyFilter(config), Judge(config, plant.poses), False
    while not touched and plant.time < 20.0:
        result = safety.step(plant.poses, [[9.0, 9.0, math.nan], [1.0, 0.0, 0.3]], plant.velocities)
        way = plant.poses[1, :2] - plant.poses[0, :2]
        plant.send(0, np.r_[1.5 * way / np.hypot(*way), 0.0])
        plant.send(1, result.commands[1])
        judge.watch(plant.advance(0.02))
        touched = result.min_gap <= 0.0
    assert touched and not plant.velocities[1].any() and judge.least_gap > 0.024 and np.hypot(*plant.poses[1, :2]) > 0.5
    assert (result.reasons[0], result.changed[0], result.blockers[1]) == (Reason.UNCONTROLLED, False, "p")
    assert not result.commands.any()


def test_robot_gets_past_a_person_who_stands_and_the_person_is_paired_with_no_obstacle():
    config = fleet("ap", {}, {"wall": WALL | {"pose": [0.0, 0.75, math.pi / 2]}}, p=PERSON)
    plant, _, results = drive(config, [[-3.0, -0.6, 0.0], [0.0, 0.4, 0.0]], [[1.0, 0.0, 0.0], [0.0] * 3], 9.0)
    assert plant.poses[0, 0] > 2.0 and all((result.planes.pairs[:, 0] == 0).all() for result in results)


def test_person_who_is_lost_stops_ever_more_distant_robots():
    safety, poses = SafetyFilter(fleet("abp", p=PERSON)), [[3.0, 0.0, 0.0], [9.0, 0.0, 0.0], [0.0, 0.0, 0.0]]
    moving = np.array(
        [safety.step(poses, np.eye(3)[[0, 0, 0]], ages=[0, 0, tick / 50]).commands.any(axis=1) for tick in range(400)]
    )
    assert moving[:, :2].sum(axis=0) / 50 == pytest.approx([1.2, 5.2], abs=0.4) and not moving[-1].any()
    safety.leave("p")
    assert safety.step(poses, np.eye(3)[[0, 0, 0]], ages=[0, 0, 9]).changed[:2] == (False, False)


@pytest.mark.parametrize("gap", [0.0005, 0.003, 0.008, 0.015])
@pytest.mark.parametrize("speed", [0.1, -0.1, -1.0])
def test_car_that_sets_off_with_turned_wheels_never_swings_into_a_wall(gap, speed):
    config = fleet("a", CAR | {"order": math.inf, "max_steering_rate": 0.3}, {"wall": WALL})
    plant, safety = Plant(config.robots, [[1.8 - gap, 0.0, math.pi / 2]]), SafetyFilter(config)
    plant.steering, judge = np.array([CAR["max_steering_angle"]]), Judge(config, plant.poses)
    for _ in range(150):
        plant.send(0, safety.step(plant.poses, [[speed, 0.0, 0.0]]).commands[0])
        judge.watch(plant.advance(0.02))
    assert judge.least_gap > min(gap, 0.002) - 1e-6


@pytest.mark.parametrize(
    ("gap", "wheelbase"), [(-0.05, 0.1), (0.0005, 0.1), (0.01, 0.1), (-0.05, 0.5), (0.0021, 0.5), (0.0201, 0.5)]
)
def test_car_backs_away_from_a_wall_that_it_faces_however_close(gap, wheelbase):
    config = fleet("a", CAR | {"order": math.inf, "wheelbase": wheelbase}, {"wall": WALL})
    assert drive(config, [[1.6 - gap, 0.0, 0.0]], [[-0.5, 0.0, 0.0]], 4.0)[0].poses[0, 0] < 1.0


def test_car_that_starts_close_beside_a_wall_sets_its_wheels_and_leaves():
    config = fleet("a", CAR | {"center_offset": 0.25, "order": math.inf}, {"wall": WALL})
    plant, judge, _ = drive(config, [[1.773, 0.0, math.pi / 2]], [[0.5, 0.0, 0.0]], 6.0)
    assert plant.poses[0, 1] > 1.0 and judge.least_gap > 0.024
