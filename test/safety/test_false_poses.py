"""The alert `pose`."""

import math

import numpy as np
import pytest
from fleets import WALL
from watch_loop import Loop, slow_odometry, small_fleet

from ellipsoid_cbf import Reason
from ellipsoid_cbf.motion._twists import VX

pytestmark = pytest.mark.usefixtures("remembered_radii")

AHEAD, BACK, SPIN, STAND = [0.5, 0.0, 0.0], [-0.5, 0.0, 0.0], [0.0, 0.0, 1.0], [0.0, 0.0, 0.0]
SOLID = {"model": "holonomic", "semi_axes": [0.4, 0.2, 0.2]}


def shift(loop, by):
    loop.sense = lambda poses, twists: (poses + by, twists)


def freeze(loop, columns=slice(None)):
    frozen = loop.plant.poses[0, columns].copy()

    def sense(poses, twists):
        poses[0, columns] = frozen
        return poses, twists

    loop.sense = sense


def driven(start=(0.0, 0.0, 0.0), **keys):
    """Return a loop whose robot has driven a metre, and is still going."""
    loop = Loop(small_fleet("a", keys), [start])
    loop.run(2.0, AHEAD)
    return loop


def reasons(results, robot=0):
    return [result.reasons[robot] for result in results]


@pytest.mark.parametrize(("by", "words"), [([0.0, 0.4, 0.0], "by 0.40 m and 0.00"), ([0.0, 0.0, 0.6], "0.60 rad")])
def test_relocalisation_costs_a_stop_of_one_second(by, words):
    loop = driven()
    shift(loop, by)
    first = loop.run(0.1, AHEAD)[0]
    assert [(alert.kind, alert.body, words in alert.text) for alert in first.alerts] == [("pose", "a", True)]
    assert not first.commands.any()
    assert reasons(loop.run(0.9, AHEAD)) == [Reason.INVALID_STATE] * 9
    assert loop.run(0.2, AHEAD)[-1].reasons == (Reason.FREE,)
    assert not loop.texts("pose")


def test_corrections_of_centimetres_and_a_yaw_that_wraps_are_no_jumps():
    loop = Loop(small_fleet(), [[0.0, 0.0, 3.0]])
    for by in ([0.1, 0.05, 0.1], [0.0, 0.0, -math.tau], [0.0, -0.1, -0.1]):
        loop.run(0.5, [0.5, 0.0, 0.5])
        shift(loop, by)
    loop.run(0.5, AHEAD)
    assert not loop.all_alerts()


@pytest.mark.parametrize("measured", [False, True])
def test_slow_noisy_odometry_without_ages_is_believed(measured):
    loop = Loop(small_fleet(), [STAND], measured=measured)
    loop.sense = slow_odometry(loop, 0.4, speed_noise=0.02, pose_noise=0.01)
    for twist in ([1.0, 0.0, 2.0], STAND, [-1.0, 0.0, 0.0]):
        assert set(reasons(loop.run(1.6, twist))) == {Reason.FREE}


def test_messages_that_come_in_a_burst_are_no_jump():
    loop = driven()
    loop.run(1.0, [1.0, 0.0, 0.0])
    freeze(loop)
    for loop.ages[0] in (0.1, 0.2, 0.3, 0.4, 0.0):
        loop.run(0.1, [1.0, 0.0, 0.0])
    shift(loop, 0.0)
    assert loop.run(0.1, [1.0, 0.0, 0.0])[0].reasons == (Reason.FREE,)


@pytest.mark.parametrize(
    ("start", "keys", "lands"),
    [((3, 1, 1), {}, (0, 0, 0)), ((3, 1, 1), {}, (3, 1, 1)), ((3, 1, 1), {"odom_origin": [5, 5, 2]}, (5, 5, 2))],
    ids=["zero", "first pose", "odom_origin"],
)
def test_reset_of_the_odometry_stops_the_robot_where_it_was_until_an_operator_resets(start, keys, lands):
    loop = driven(start, **keys)
    truth = loop.plant.poses[0].copy()
    shift(loop, lands - truth)
    assert set(reasons(loop.run(2.0, AHEAD))) == {Reason.INVALID_STATE}
    assert "odometry has been reset" in loop.texts("pose")[0]
    assert loop.controller.last_poses()[0] == pytest.approx(truth, abs=0.06)
    loop.controller.reset()
    assert loop.run(0.1, AHEAD)[0].reasons == (Reason.FREE,)


def test_spike_of_the_twist_does_not_explain_a_reset():
    loop = driven()
    loop.sense = lambda poses, twists: (0.0 * poses, twists - [10.0, 0.0, 0.0])
    loop.run(0.1, AHEAD)
    assert "reset" in loop.texts("pose")[0]


def test_pose_that_jumps_again_after_a_reset_needs_no_operator():
    loop = driven()
    shift(loop, -loop.plant.poses)
    loop.run(0.5, AHEAD)
    shift(loop, 0.0)
    assert loop.run(1.2, AHEAD)[-1].reasons == (Reason.FREE,)


def test_localisers_correction_may_land_at_the_start():
    loop = driven()
    shift(loop, -loop.plant.poses)
    loop.controller.expect_jump(0)
    assert reasons(loop.run(1.2, AHEAD))[::11] == [Reason.INVALID_STATE, Reason.FREE]


@pytest.mark.parametrize(("lands_at", "reason"), [(0.0, Reason.INVALID_STATE), (2.5, Reason.FREE)])
def test_after_a_silence_a_robot_may_be_anywhere_in_reach_but_at_its_start(lands_at, reason):
    loop = driven()
    shift(loop, math.nan)
    loop.run(2.0, AHEAD)
    shift(loop, [lands_at, 0.0, 0.0] - loop.plant.poses)
    assert loop.run(0.1, AHEAD)[0].reasons == (reason,)


def test_robots_near_the_place_that_one_has_jumped_from_wait():
    loop = Loop(small_fleet("abc"), [STAND, [-1.5, 0.0, 0.0], [0.0, 9.0, 0.0]])
    loop.run(0.3)
    shift(loop, [[20.0, 0.0, 0.0], STAND, STAND])
    result = loop.run(0.1, STAND, AHEAD, AHEAD)[0]
    assert result.reasons == (Reason.INVALID_STATE, Reason.HELD, Reason.FREE)
    assert result.blockers == (None, "a", None)
    assert loop.run(1.1, STAND, AHEAD, AHEAD)[-1].reasons == (Reason.FREE,) * 3


def test_caller_whose_poses_are_unrelated_is_never_stopped():
    loop = Loop(small_fleet(), [STAND], measured=False)
    rng = np.random.default_rng(0)
    loop.sense = lambda poses, twists: (rng.uniform(-3.0, 3.0, (1, 3)), twists)
    assert set(reasons(loop.run(3.0, AHEAD))) == {Reason.FREE}


@pytest.mark.parametrize("forget", ["reset", "start_over", "leave"])
def test_robot_may_be_placed_anew(forget):
    loop = driven()
    getattr(loop.controller, forget)(*[0] * (forget == "leave"))
    shift(loop, -loop.plant.poses)
    assert set(reasons(loop.run(0.5, AHEAD))) == {Reason.FREE}


@pytest.mark.parametrize("gap", [1.5, 0.6, 0.3, 0.15])
def test_frozen_pose_stops_the_robot_short_of_a_wall_and_for_good(gap):
    loop = Loop(small_fleet("a", {}, {"wall": WALL}), [[-1.0, 0.0, 0.0]])
    while 1.6 - loop.plant.poses[0, 0] > gap:
        loop.run(0.1, [1.0, 0.0, 0.0])
    freeze(loop)
    results = loop.run(3.0, [1.0, 0.0, 0.0])
    assert set(reasons(results[-15:])) == {Reason.INVALID_STATE}
    assert loop.texts("pose") == [
        "a's pose is frozen: its position has stayed the same while its twist said that it moved"
    ]
    assert 1.6 - loop.plant.poses[0, 0] > 0.025
    shift(loop, 0.0)
    assert loop.run(1.3, BACK)[-1].reasons == (Reason.FREE,)


def test_others_allow_for_where_a_frozen_robot_may_be():
    loop = Loop(small_fleet("ab"), [STAND, [4.0, 0.0, math.pi]])
    loop.run(1.0, [1.0, 0.0, 0.0])
    freeze(loop)
    loop.run(2.0, [1.0, 0.0, 0.0])
    loop.run(4.0, STAND, [1.0, 0.0, 0.0])
    assert 0.025 < loop.plant.poses[1, 0] - loop.plant.poses[0, 0] - 0.8 < 0.5


def test_frozen_heading_stops_the_robot():
    loop = driven()
    freeze(loop, 2)
    loop.run(1.0, [0.5, 0.0, 1.0])
    assert "its heading has stayed the same" in loop.texts("pose")[0]


def test_message_that_is_repeated_whole_is_frozen():
    loop = Loop(small_fleet(), [STAND])
    loop.sense = lambda *_: (np.zeros((1, 3)), np.array([AHEAD]))
    assert loop.run(1.0, AHEAD)[-1].reasons == (Reason.INVALID_STATE,)


def test_noise_and_one_false_twist_do_not_freeze_a_robot_that_stands():
    loop = Loop(small_fleet(), [STAND])
    noisy = slow_odometry(loop, 0.2, speed_noise=0.02)
    for spike in (0.0, 5.0, *[0.0] * 10):
        loop.sense = lambda poses, twists, spike=spike: (poses, noisy(poses, twists)[1] + spike)
        loop.run(0.2)
    assert not loop.all_alerts()
    assert loop.controller._motion.state.measured.velocities[0].since_pose.high[VX] < 0.1


def test_person_may_jump_but_is_lost_while_frozen():
    person = {"model": "uncontrolled", "semi_axes": [0.3, 0.3], "max_speed": 1.0}
    loop = Loop(small_fleet("pa", p=person), [STAND, [9.0, 0.0, 0.0]])
    loop.run(0.5)
    shift(loop, [[0.0, 3.0, 0.0], STAND])
    loop.run(0.2)
    assert not loop.all_alerts()
    loop.sense = lambda poses, twists: (poses, twists + np.array([AHEAD, STAND]))
    assert loop.run(1.0)[-1].reasons[0] == Reason.INVALID_STATE
    assert [alert.body for alert in loop.results[-1].alerts] == ["p"]


@pytest.mark.parametrize(("level", "reason"), [(False, Reason.INVALID_STATE), (True, Reason.FREE)])
def test_sudden_tilt_is_a_jump_unless_the_robot_is_kept_level(level, reason):
    loop = Loop(small_fleet("a", SOLID | {"level": level}, dimension=3), [[0, 0, 1, 0, 0, 0, 1]])
    climb = [0.0, 0.0, 0.3, 0.0, 0.0, 0.0]
    loop.run(0.4, climb)
    shift(loop, [0, 0, 0, 0, 0, 0, -3.0])  # the same turn, as a longer quaternion of the other sign
    assert loop.run(0.1, climb)[0].reasons == (Reason.FREE,)
    shift(loop, [0, 0, 0, 0.5, 0, 0, 0])
    assert loop.run(0.1, climb)[0].reasons == (reason,)


def test_twist_that_lags_a_pose_at_rest_does_not_freeze_it():
    loop = driven(max_accel=math.inf)
    loop.sense = lambda poses, twists: (poses, np.array([AHEAD]) * (loop.plant.time < 2.35))
    loop.run(2.0)
    assert not loop.texts("pose")


def test_first_step_of_slow_odometry_after_a_long_rest_is_no_jump():
    loop = Loop(small_fleet("a", {"max_accel": math.inf, "latency": 0.0}), [STAND], measured=False)
    loop.sense = slow_odometry(loop, 0.4)
    loop.run(2.0)
    assert set(reasons(loop.run(1.0, [1.0, 0.0, 0.0]))) == {Reason.FREE}


def test_frozen_pose_is_noticed_within_4_cm_at_a_crawl():
    loop = Loop(small_fleet(), [STAND])
    freeze(loop)
    loop.run(6.0, [0.008, 0.0, 0.0])
    assert "frozen" in loop.texts("pose")[0]
    assert loop.plant.poses[0, 0] < 0.04


def test_base_that_ignores_a_crawl_is_not_frozen_by_the_noise_of_its_twist():
    loop = Loop(small_fleet(), [STAND], small_fleet("a", {"min_speed": 0.1}))
    loop.sense = slow_odometry(loop, 0.2, speed_noise=0.02)
    loop.run(10.0, [0.019, 0.0, 0.0])
    assert not loop.all_alerts()
