import math

import pytest
from fleet_loop import FORWARD, STILL, play
from fleets import WALL, fleet

from ellipsoid_cbf import Reason
from ellipsoid_cbf.fleet._status import robot_status


def test_stale_pose_stops_that_robot_until_it_is_heard_again():
    _, _, _, ticks = play(fleet(), [[0, 0, 0], [0, 9, 0]], 3.0, lambda robot, time: robot or not 1.0 < time < 2.0)
    assert ticks[70].result.reasons == ticks[-1].result.reasons == (Reason.FREE,) * 2
    assert ticks[90].result.reasons == (Reason.STALE_POSE, Reason.FREE)
    assert ticks[90].result.commands.tolist() == [list(STILL), list(FORWARD)]


def test_stale_robot_is_an_obstacle_wherever_it_may_have_got_to():
    starts = [[-3.0, 0.0, 0.0], [5.0, 0.0, math.pi]]
    _, plant, judge, _ = play(fleet(deadlock="none"), starts, 12.0, lambda robot, time: robot or time < 2.0)
    assert plant.poses[0, 0] > -0.7  # well past where it was last seen
    assert 0.024 < judge.least_gap < 0.6


def test_neighbour_of_a_stale_robot_can_drive_away():
    def planned(robot, time):
        return (0.3, 0.0, 0.0) if robot and time > 4.0 else (FORWARD, STILL)[robot]

    _, plant, judge, _ = play(
        fleet(deadlock="none"), [[0, 0, 0], [2.5, 0, 0]], 7.0, lambda robot, time: robot or time < 1.0, planned
    )
    assert judge.least_gap < 0.3 and plant.poses[1, 0] > 3.2


def test_slow_odometry_with_gaps_counts_in_the_promise():
    config = fleet("a", {}, {"wall": WALL})
    for phase in range(0, 25, 3):
        _, _, judge, _ = play(config, [[-1, 0, 0]], 8.0, lambda _, time, p=phase: round(time * 50 + p) % 25 in (0, 10))
        assert 0.024 < judge.least_gap < 0.08


def test_robot_never_heard_from_holds_the_fleet_with_its_topic_named():
    layer, plant, _, ticks = play(fleet(), [[0, 0, 0], [0, 9, 0]], 1.0, lambda robot, _: robot == 0)
    assert not plant.velocities.any()
    assert (
        robot_status(layer.config, ticks[-1], 0).text == "stopped: b could be anywhere: nothing has arrived on b/odom"
    )


def test_silent_planner_gets_zeros_then_silence_then_recovers():
    _, _, _, ticks = play(fleet("a"), [STILL], 4.0, planned=lambda _, time: None if 1.01 < time < 3.0 else FORWARD)
    story = [(tick.result.commands[0, 0], bool(tick.send[0])) for tick in ticks]
    assert [story[n] for n in (74, 77, 124, 128, 151)] == [(1, True), (0, True), (0, True), (0, False), (1, True)]
    assert ticks[80].result.reasons == (Reason.STALE_COMMAND,)


def test_one_zero_goes_out_even_with_no_stop_pub_timeout():
    config = fleet("a", {"stop_pub_timeout": 0.0})
    _, plant, _, _ = play(config, [STILL], 3.0, planned=lambda _, time: FORWARD if time < 1.0 else None)
    assert not plant.velocities.any()


def test_adopted_plane_becomes_the_passive_state_only_if_it_separates():
    layer, plant, _, _ = play(fleet("a", {}, {"wall": WALL}, hyperplanes="passive"), [[1, 0, 0]], 0.02)
    for normal, offset in (((1, 0), 1.2), ((-1, 0), -1.8), ((0, 0), 0), ((math.nan, 0), 1.8), ((1, 0), math.inf)):
        assert layer.adopt([{"bodies": ["wall", "a"], "normal": normal, "offset": offset}]) == 0
    assert layer.adopt([{"bodies": ["stranger", "a"], "normal": (1, 0), "offset": 1.8}]) == 0
    assert layer.adopt([{"bodies": ["wall", "a"], "normal": (2, 0), "offset": 3.8}]) == 1
    assert layer.tick(plant.time).result.planes.clearances[0] == pytest.approx([0.5, 0.1])
    layer.reset()
    assert layer.tick(plant.time).result.planes.clearances[0] == pytest.approx([0.3, 0.3])
