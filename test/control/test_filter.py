"""The filter stays out of the way, and says why when it does not."""

import math
import subprocess
import sys

import numpy as np
import pytest
import qpsolvers
from fleets import ROOT, WALL, drive, fleet

from ellipsoid_cbf import InputError, Reason, SafetyFilter, load_config

MODES = pytest.mark.parametrize("mode", ["tracking", "passive"])
MODELS = pytest.mark.parametrize("model", ["holonomic", "differential"])


@MODES
def test_free_command_passes_bit_for_bit(mode):
    rng, safety = np.random.default_rng(0), SafetyFilter(fleet(hyperplanes=mode))
    for _ in range(200):
        nominal = rng.uniform(-0.7, 0.7, (2, 3)) * rng.choice([1.0, 1e-300, -0.0], (2, 3))
        result = safety.step([[0.0, 0.0, 0.3], [2.9, 0.0, 1.0]], nominal)
        assert result.commands.tobytes() == nominal.tobytes()
        assert (result.reasons, result.changed, result.blockers) == ((Reason.FREE,) * 2, (False,) * 2, (None,) * 2)


@MODES
@MODELS
@pytest.mark.parametrize(
    "starts",
    [
        pytest.param([[-3.0, 0.0, 0.0], [3.0, 0.5, math.pi]], id="opposite lanes, 0.1 m clear"),
        pytest.param([[-3.0, 0.0, 0.0], [-3.0, 0.46, 0.0]], id="side by side"),
        pytest.param([[-3.0, 0.0, 0.0], [-1.5, 0.0, 0.0]], id="convoy"),
    ],
)
def test_close_traffic_at_top_speed_is_left_alone(mode, model, starts):
    _, _, results = drive(fleet("ab", {"model": model}, hyperplanes=mode), starts, [[1.0, 0.0, 0.0]] * 2, 6.0)
    assert not any(any(result.changed) for result in results)


def test_no_solver_is_called_when_nothing_is_violated(monkeypatch):
    safety = SafetyFilter(fleet(solver="daqp"))
    calls = []
    monkeypatch.setattr(qpsolvers, "solve_problem", lambda *args, **_: calls.append(args))
    assert len(safety.step([[0.0, 0.0, 0.0], [0.0, 0.6, 0.0]], [[1.0, 0.0, 0.0]] * 2).gaps) == 1
    assert calls == []


@MODES
@MODELS
def test_parked_robot_is_never_moved(mode, model):
    config, starts = fleet("ab", {"model": model}, hyperplanes=mode), [[-2.0, 0.0, 0.0], [0.0, 0.0, 1.0]]
    _, judge, results = drive(config, starts, [[1.0, 0.0, 0.0], [0.0, 0.0, 0.0]], 5.0)
    assert not any(result.commands[1].any() or result.changed[1] for result in results)
    assert any(result.blockers == ("b", None) for result in results)
    assert not judge.contact


@MODES
@MODELS
@pytest.mark.parametrize("gap", [-0.3, -0.05, 0.0, 0.01, 0.025, 0.04])
def test_robot_that_is_too_close_can_back_away_but_not_go_in(mode, model, gap):
    config, start = fleet("a", {"model": model}, {"wall": WALL}, hyperplanes=mode), [[1.6 - gap, 0.0, 0.0]]
    _, _, results = drive(config, start, [[-0.3, 0.0, 0.0]], 1.0)
    assert not any(result.changed[0] for result in results)
    plant, judge, _ = drive(config, start, [[-0.3, 0.0, 1.0]], 2.0)
    assert plant.poses[0, 0] < 1.5 - gap
    assert judge.least_gap > min(gap, 0.025) - 3e-4
    _, judge, _ = drive(config, start, [[1.0, 0.3, 1.0]], 2.0)
    assert judge.least_gap > min(gap, 0.025) - 3e-4


def test_overlapping_robots_part_in_any_heading_despite_noisy_velocities():
    rng = np.random.default_rng(1)
    for _ in range(100):
        safety, poses = (
            SafetyFilter(fleet()),
            np.array([[0.0, 0.0, rng.uniform(-3, 3)], [0.35, 0.0, rng.uniform(-3, 3)]]),
        )
        away = safety.step(poses, np.zeros((2, 3))).planes.normals[0] @ [1.0, 1.0j]
        twists = 0.3 * np.array([away, -away]) * np.exp(-1.0j * poses[:, 2])
        nominal = np.column_stack([twists.real, twists.imag, np.zeros(2)])
        commands = safety.step(poses, nominal, rng.normal(0.0, 0.005, (2, 3))).commands
        assert ((commands * nominal).sum(axis=1) > 0.1 * 0.3).all()  # at 0.1 m/s or more


@MODES
@pytest.mark.parametrize("slow_only", [False, True])
@pytest.mark.parametrize("gap", [-0.01, 0.02])
def test_robot_leaves_a_wedge_even_though_each_axis_alone_would_go_in(mode, slow_only, gap):
    disc = {"semi_axes": [0.3, 0.3], "order": 2.0}
    x, y = -0.5 * (0.6 + gap), 0.75**0.5 * (0.6 + gap)
    pillars = {"left": disc | {"pose": [x, y, 0.0]}, "right": disc | {"pose": [x, -y, 0.0]}}
    config = fleet("a", disc | {"slow_only": slow_only}, pillars, hyperplanes=mode)
    plant, judge, _ = drive(config, [[0.0, 0.0, math.pi / 4]], [[0.2, -0.2, 0.0]], 3.0)
    assert plant.poses[0, 0] > 0.3
    assert judge.least_gap > gap - 3e-4


def test_planners_creep_is_not_turned_into_a_spin():
    safety = SafetyFilter(fleet("ab", {"model": "differential", "semi_axes": [0.3, 0.3], "order": 2.0}))
    result = safety.step([[0.0, 0.0, 0.0], [0.645, 0.0, 0.0]], [[1e-3, 0.0, 0.0], [0.0, 0.0, 0.0]])
    assert result.changed[0] and np.abs(result.commands).max() < 0.02


def test_disc_turns_on_the_spot_against_a_wall():
    config = fleet("a", {"semi_axes": [0.3, 0.3], "order": 2.0, "model": "differential"}, {"wall": WALL})
    _, _, results = drive(config, [[1.69, 0.0, 0.0]], [[0.0, 0.0, 2.0]], 1.0)
    assert not any(result.changed[0] for result in results)


def test_noisy_velocity_does_not_keep_a_disc_from_turning_against_a_wall():
    config = fleet("a", {"semi_axes": [0.3, 0.3], "order": 2.0, "model": "differential"}, {"wall": WALL})
    safety, rng = SafetyFilter(config), np.random.default_rng(0)
    for yaw in np.linspace(0.0, 6.0, 150):
        assert not safety.step([[1.69, 0.0, yaw]], [[0.0, 0.0, 2.0]], rng.normal(0.0, 0.003, (1, 3))).changed[0]


def test_holonomic_robot_slides_along_a_wall():
    plant, judge, _ = drive(fleet("a", {}, {"wall": WALL}), [[1.0, 0.0, 0.0]], [[0.5, 0.5, 0.0]], 6.0)
    assert plant.poses[0, 1] > 2.5
    assert judge.least_gap > 0.04


@pytest.mark.parametrize(("rule", "side"), [("keep_right", -1.0), ("keep_left", 1.0)])
@MODELS
def test_robots_head_on_swerve_to_the_chosen_side(rule, side, model):
    starts = [[-2.0, 0.0, 0.0], [2.0, 0.0, math.pi]]
    plant, judge, _ = drive(fleet("ab", {"model": model}, deadlock=rule), starts, [[0.8, 0.0, 0.0]] * 2, 7.0)
    assert plant.poses[0, 0] > 1.0
    assert side * plant.poses[0, 1] > 0.2
    assert not judge.contact


def test_limits_bound_the_norm_of_the_speed_and_a_differential_drive_never_strafes():
    safety = SafetyFilter(fleet("abc", c={"model": "differential"}))
    result = safety.step(np.eye(3) * 9.0, [[3.0, 4.0, -9.0], [1.7e308, 1.7e308, 0.0], [0.5, 0.5, 0.0]])
    assert result.commands == pytest.approx(np.array([[0.6, 0.8, -2.0], [0.5**0.5, 0.5**0.5, 0.0], [0.5, 0.0, 0.0]]))
    assert result.reasons == (Reason.LIMITED,) * 3


@MODES
def test_commands_in_a_crowd_stay_within_the_limits(mode):
    rng, safety = (
        np.random.default_rng(2),
        SafetyFilter(fleet("abcdef", {}, a={"model": "differential"}, hyperplanes=mode)),
    )
    for _ in range(200):
        commands = safety.step(rng.uniform(-1.5, 1.5, (6, 3)), rng.normal(0.0, 2.0, (6, 3))).commands
        assert (np.hypot(commands[:, 0], commands[:, 1]) <= 1.0 + 1e-12).all()
        assert (np.abs(commands[:, 2]) <= 2.0).all()
        assert commands[0, 1] == 0.0


def test_osqp_and_daqp_give_the_same_commands():
    poses, nominal = [[0.0, 0.0, 0.2], [1.2, 0.1, 3.0]], [[0.9, 0.1, 0.3], [0.8, 0.0, 0.0]]
    osqp, daqp = (SafetyFilter(fleet(solver=name)).step(poses, nominal) for name in ("osqp", "daqp"))
    assert osqp.blockers == daqp.blockers == ("b", "a")
    assert osqp.commands == pytest.approx(daqp.commands, abs=5e-3)


def test_result_gives_the_gap_and_the_plane():
    result = SafetyFilter(fleet("a", {}, {"wall": WALL})).step([[1.4, 0.0, 0.0]], [[1.0, 0.0, 0.0]])
    assert (result.bodies, result.planes.pairs.tolist(), result.blockers) == (("a", "wall"), [[0, 1]], ("wall",))
    assert (result.min_gap, *result.planes.clearances[0]) == pytest.approx((0.2, 0.1, 0.1))
    assert (*result.planes.normals[0], result.planes.offsets[0]) == pytest.approx((-1.0, 0.0, -1.9), abs=1e-6)


def test_passive_plane_stays_until_it_is_pushed():
    config = fleet("a", {}, {"wall": WALL}, hyperplanes="passive")
    _, _, results = drive(config, [[1.0, 0.0, 0.0]], [[0.1, 0.0, 0.0]], 8.0)
    offsets = -np.array([result.planes.offsets[0] for result in results])
    assert offsets[:100] == pytest.approx(1.7)
    assert offsets[-1] == pytest.approx(1.975, abs=0.005)
    assert np.diff(offsets).max() < 0.003  # it was pushed, never re-seated


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
@pytest.mark.parametrize("which", ["poses", "nominal", "velocities"])
@pytest.mark.parametrize("axis", range(3))
def test_non_finite_input_stops_only_that_robot(bad, which, axis):
    safety = SafetyFilter(fleet())
    inputs = {"poses": np.eye(2, 3) * 9.0, "nominal": np.full((2, 3), 0.5), "velocities": np.zeros((2, 3))}
    safety.step(**inputs)
    inputs[which][0, axis] = bad
    result = safety.step(**inputs)
    assert result.commands.tolist() == [[0.0] * 3, [0.5] * 3]
    assert result.reasons == (Reason.INVALID_COMMAND if which == "nominal" else Reason.INVALID_STATE, Reason.FREE)


@MODES
def test_robot_that_never_had_a_pose_holds_the_fleet(mode):
    result = SafetyFilter(fleet(hyperplanes=mode)).step([[math.nan] * 3, [9.0, 0.0, 0.0]], np.ones((2, 3)))
    assert not result.commands.any()
    assert (result.reasons, result.blockers) == ((Reason.INVALID_STATE, Reason.HELD), (None, "a"))


def test_robot_that_is_already_moving_is_braked_at_the_first_tick():
    safety = SafetyFilter(fleet("a", {}, {"wall": WALL}))
    assert not safety.step([[1.2, 0.0, 0.0]], [[0.1, 0.0, 0.0]], [[1.0, 0.0, 0.0]]).commands.any()


@pytest.mark.parametrize("poses", [np.zeros((3, 3)), np.zeros(6), [[0, 0, 0], [0, 0]], "here", None])
def test_wrong_array_is_refused_by_name(poses):
    with pytest.raises(InputError, match="poses"):
        SafetyFilter(fleet()).step(poses, np.zeros((2, 3)))


def test_inputs_and_earlier_results_are_never_written_to():
    safety, poses, nominal = SafetyFilter(fleet()), np.array([[0.0, 0.0, 0.0], [1.0, 0.0, 3.0]]), np.full((2, 3), 5.0)
    first = safety.step(poses, nominal)
    kept = first.commands.copy(), first.gaps.copy()
    safety.step(2.0 * poses, -nominal)
    assert (nominal == 5.0).all()
    assert (first.commands == kept[0]).all() and (first.gaps == kept[1]).all()


@MODES
def test_no_tick_compiles_and_the_control_path_needs_neither_cvxpy_nor_ros(mode):
    program = f"""
import sys, numpy as np
from numba.core.dispatcher import Dispatcher
from fleets import fleet, WALL
from ellipsoid_cbf import SafetyFilter
safety = SafetyFilter(fleet("abcde", {{}}, {{"wall": WALL}}, hyperplanes="{mode}"))
def refuse(self, *args): sys.exit(f"{{self}} was compiled or loaded in a tick")
Dispatcher.compile = refuse
rng = np.random.default_rng(0)
for tick in range(300):
    poses = rng.uniform(-2, 2, (3, 5)).T * (np.nan if tick % 50 == 0 else 1)
    poses.flags.writeable = False
    velocities = [None, np.zeros((5, 3), np.float32)][tick % 2]
    safety.step(poses, rng.integers(-2, 3, (5, 3)), velocities, ages=[0, 0, 0, 0, tick % 3])
    safety._controller.pace(1, 0.0)
    safety._controller.adopt([(0, 1, (1.0, 0.0), 0.0)])
assert not {{"cvxpy", "rclpy"}} & set(sys.modules)
"""
    run = subprocess.run([sys.executable, "-c", program], cwd=ROOT / "test", capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")


@pytest.mark.parametrize("key", ["max_speed", "max_turn_rate"])
@pytest.mark.parametrize("value", [5e-324, 1e-310, 1e-200])
def test_robot_with_an_absurdly_small_limit_is_still_avoided(key, value):
    robot = {"model": "holonomic", "semi_axes": [0.4, 0.2], "max_speed": 1.0, "max_turn_rate": 1.0, "latency": 0.1}
    robot |= {"max_accel": 1.0, "max_turn_accel": 1.0}
    safety = SafetyFilter(load_config({"robots": ["a", "b"], "defaults": robot, "b": {key: value}}))
    result = safety.step([[0.0, 0.0, 0.0], [0.81, 0.0, 0.0]], [[1.0, 0.0, 0.0], [0.0, 0.0, 0.0]])
    assert result.min_gap == pytest.approx(0.01)
    assert result.commands[0, 0] <= 1e-9 and np.isfinite(result.commands).all()


@MODELS
@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("spike", [314.0, -314.0])  # the turn rate in Gazebo's odometry as a quaternion changes sign
def test_spike_in_the_measured_velocity_holds_nobody_up_for_long(model, axis, spike):
    safety = SafetyFilter(fleet("abcd", {"model": model}))
    poses = [[0.0, 0.0, 0.0], [1.0, 0.3, 0.0], [-1.0, -0.3, 0.0], [0.0, 0.6, 0.0]]
    nominal, velocities = [[0.1, 0.0, 0.0]] * 4, np.zeros((4, 3))
    safety.step(poses, nominal, velocities)
    velocities[0, axis] = spike
    safety.step(poses, nominal, velocities)
    for _ in range(2 * round(safety.config.rate)):
        result = safety.step(poses, nominal, np.zeros((4, 3)))
    assert result.reasons == (Reason.FREE,) * 4


def test_measured_velocity_far_over_the_limits_is_believed_when_it_lasts():
    safety, poses = SafetyFilter(fleet(obstacles={"wall": WALL}, robots="a")), [[-20.0, 0.0, 0.0]]
    safety.step(poses, [[0.5, 0.0, 0.0]], [[0.0, 0.0, 0.0]])
    reasons = [safety.step(poses, [[0.5, 0.0, 0.0]], [[10.0, 0.0, 0.0]]).reasons[0] for _ in range(4)]
    assert (reasons[0], reasons[3]) == (Reason.FREE, Reason.BRAKING)


@pytest.mark.parametrize("tick", [0, 1, 50])
@pytest.mark.parametrize("false", [750.0, -3.9, 1.0])  # Gazebo's first twist is the start pose over one step
@pytest.mark.parametrize("odometry_period", [1, 5])
def test_false_reading_costs_one_reading_however_slowly_the_base_brakes(tick, false, odometry_period):
    forklift = {"max_speed": 2.0, "max_accel": 0.1, "max_turn_accel": 0.1, "latency": 0.5}
    safety, poses = SafetyFilter(fleet("ab", forklift)), [[0.0, 0.0, 0.0], [0.0, 2.0, 0.0]]
    for now in range(70):
        velocities = np.full((2, 3), false * (now // odometry_period == tick // odometry_period))
        ages = [now % odometry_period / 50] * 2
        result = safety.step(poses, [[0.02, 0.0, 0.0]] * 2, velocities, ages=ages)
        assert result.reasons == (Reason.FREE,) * 2 or tick - odometry_period < now < tick + 4 * odometry_period
