import dataclasses
import math

import numpy as np
import pytest
from fleet_loop import FORWARD, STILL, play
from fleets import WALL, fleet

from ellipsoid_cbf import EllipsoidCbfError, Reason
from ellipsoid_cbf.fleet._pacing import Pacing
from ellipsoid_cbf.fleet._poses import PoseSample
from ellipsoid_cbf.fleet._status import Level, robot_status

MODES = pytest.mark.parametrize("mode", ["tracking", "passive"])


def test_robot_that_is_not_required_may_join_late():
    config = fleet(deadlock="none", b={"required": False})
    _, plant, judge, ticks = play(
        config,
        [[-4, 0, 0], [0, 0, 0]],
        7.0,
        lambda robot, time: not robot or time > 1.0,
        lambda r, _: (FORWARD, None)[r],
    )
    assert ticks[10].result.reasons[0] == Reason.FREE
    assert robot_status(config, ticks[10], 1).text == "absent, and not avoided: nothing has arrived on b/odom"
    assert robot_status(config, ticks[-1], 0).text == "intervention for b"
    assert 0.024 < judge.least_gap < 0.08 and plant.poses[0, 0] < 0.0


def test_robot_that_has_left_is_no_obstacle_until_it_rejoins():
    starts, planned = [[-1, 0, 0], [0, 0, 0]], lambda robot, _: (FORWARD, STILL)[robot]
    layer, plant, _, ticks = play(
        fleet(deadlock="none"), starts, 3.0, lambda robot, time: not robot or time < 0.1, planned
    )
    assert ticks[-1].result.blockers[0] == "b"
    with pytest.raises(EllipsoidCbfError, match="a is still sending poses"):
        layer.leave(0)
    layer.leave(1)
    assert layer.tick(plant.time).result.reasons[0] == Reason.FREE
    layer.book.put(1, plant.time, PoseSample((0.0, 0.0, 0.0)))
    assert layer.tick(plant.time + 0.02).result.blockers[0] == "b"


def test_localisation_jump_into_overlap_does_not_trap_the_robot():
    def jump(_, plant):
        if abs(plant.time - 1.0) < 1e-6:
            plant.poses = plant.poses + np.array([0.5, 0.0, 0.0])

    config, planned = fleet("a", {}, {"wall": WALL}), lambda _, time: FORWARD if time < 3.0 else (-0.5, 0.0, 0.0)
    _, plant, _, ticks = play(config, [[1.5, 0, 0]], 6.0, planned=planned, before=jump)
    assert ticks[100].result.min_gap < -0.4 and not ticks[100].result.commands[0, 0] > 1e-9
    assert plant.poses[0, 0] < 1.0


@MODES
def test_position_uncertainty_covers_a_pose_that_is_off_by_that_much(mode):
    gaps = []
    for uncertainty in (0.0, 0.2):
        config = fleet("a", {"position_uncertainty": uncertainty}, {"wall": WALL}, hyperplanes=mode)
        _, _, judge, ticks = play(config, [STILL], 6.0, error=np.array([-0.2, 0.0, 0.0]))
        gaps.append(judge.least_gap)
        assert ticks[-1].result.min_gap == pytest.approx(0.05 + uncertainty, abs=0.01)
    assert gaps == pytest.approx([-0.15, 0.05], abs=0.01)


@MODES
@pytest.mark.parametrize("model", ["holonomic", "differential"])
def test_slow_only_robot_keeps_to_its_own_arc(mode, model):
    rng = np.random.default_rng(0)
    config = fleet("abcd", {"model": model, "slow_only": True}, {"wall": WALL}, hyperplanes=mode)
    twists = rng.normal(0.0, 1.5, (10, 4, 3)) * (1.0, model == "holonomic", 1.0)
    starts = [[0, 0, 0], [1, 1, 2], [1, -1, 1], [-1, 0.5, 0]]
    _, _, judge, ticks = play(config, starts, 9.0, planned=lambda robot, time: tuple(twists[int(time), robot]))
    nominal, commands = (
        np.vstack(arrays) for arrays in zip(*((t.nominal, t.result.commands) for t in ticks), strict=True)
    )
    scales = (nominal * commands).sum(axis=1) / (nominal**2).sum(axis=1)
    assert commands == pytest.approx(scales[:, None] * nominal, abs=1e-12)
    assert 0.0 <= scales.min() < 0.01 and scales.max() <= 1.0 + 1e-12 and scales.mean() > 0.3
    assert judge.least_gap > 0.024


def test_stopped_fleet_gets_zeros_even_with_silent_planners_until_it_is_released():
    def operate(layer, plant):
        layer.stopped = 1.0 < plant.time < 5.0

    planned = lambda _, time: None if 1.5 < time < 4.0 else FORWARD  # noqa: E731
    layer, _, _, ticks = play(fleet("a"), [STILL], 6.0, planned=planned, before=operate)
    assert all(tick.send[0] and not tick.result.commands.any() for tick in ticks[52:249])
    assert robot_status(layer.config, ticks[100], 0).text == "stopped: an operator has stopped the fleet"
    assert ticks[-1].result.reasons == (Reason.FREE,)


@MODES
def test_bypassed_robot_docks_while_another_still_avoids_it(mode):
    config, starts = fleet("ab", {}, {"dock": WALL}, hyperplanes=mode, deadlock="none"), [[1, 0, 0], [-1, 0, 0]]
    planned = lambda robot, time: FORWARD if robot else (0.2 if time < 3.1 else 0.0, 0.0, 0.0)  # noqa: E731
    _, plant, _, ticks = play(config, starts, 7.0, planned=planned, before=lambda layer, _: layer.bypass(0, True))
    assert not any(tick.result.changed[0] for tick in ticks)
    assert plant.poses[0, 0] > 1.6
    assert 0.024 < min(tick.poses[0, 0] - tick.poses[1, 0] - 0.8 for tick in ticks) < 0.08
    status = robot_status(config, ticks[-1], 0)
    assert status.level == Level.ERROR and "BYPASSED" in status.text


def test_robot_may_flee_a_bypassed_one_and_a_bypassed_one_still_stops_when_blind():
    heard, planned = (lambda robot, time: robot or time < 2.0), (lambda robot, _: (FORWARD, (0.8, 0.0, 0.0))[robot])
    bypass = lambda layer, _: layer.bypass(0, True)  # noqa: E731
    _, _, _, ticks = play(fleet(), [[0, 0, 0], [1.3, 0, 0]], 3.0, heard, planned, bypass)
    assert not any(tick.result.changed[1] for tick in ticks)
    assert ticks[-1].result.reasons[0] == Reason.STALE_POSE and not ticks[-1].result.commands[0].any()


def test_margin_and_speed_limit_change_while_driving():
    def retune(layer, plant):
        if abs(plant.time - 1.0) < 1e-6:
            robots = (dataclasses.replace(layer.config.robots[0], max_speed=0.4),)
            layer.retune(dataclasses.replace(layer.config, margin=0.3, robots=robots))

    _, _, judge, ticks = play(fleet("a", {}, {"wall": WALL}), [[-1, 0, 0]], 9.0, before=retune)
    assert (ticks[49].result.commands[0, 0], ticks[50].result.commands[0, 0]) == (1.0, 0.4)
    assert judge.least_gap == pytest.approx(0.3, abs=0.01)


@pytest.mark.parametrize("every", [2, 5, 15])
def test_ticks_that_keep_overrunning_keep_the_promise(every):
    config = fleet("a", {"latency": 0.0, "max_accel": math.inf, "max_speed": 2.0}, {"wall": WALL})
    for start in np.linspace(-1.0, -1.5, 6):
        layer, _, judge, _ = play(
            config,
            [[start, 0, 0]],
            4.0,
            planned=lambda *_: (2.0, 0, 0),
            before=lambda _, p: round(p.time * 50) % every == 0,
        )
        assert 0.024 < judge.least_gap < 0.08
    assert layer.pacing.missed == (layer.pacing.ticks - 1) * (every - 1)


def test_model_of_the_bases_never_runs_ahead_of_jittering_ticks():
    rng, pacing = np.random.default_rng(0), Pacing(100.0)
    for tick in range(2000):
        assert pacing.tick(0.01 * (tick + tick % 2 * rng.uniform(0.5, 0.999))) == 0


def test_robot_that_was_there_is_awaited_after_a_jump_back_even_if_not_required():
    layer, _, _, _ = play(fleet(b={"required": False}), [[0, 0, 0], [0, 9, 0]], 1.0)
    layer.tick(0.1)
    layer.book.put(0, 0.11, PoseSample(STILL))
    assert layer.tick(0.12).result.reasons[0] == Reason.HELD


def test_stale_robot_moved_on_through_a_stall_of_the_filter():
    starts = [[-4.0, 0.0, 0.0], [3.0, 0.0, math.pi]]
    heard, stall = (lambda robot, time: robot or time < 1.0), (lambda _, plant: not 1.1 < plant.time < 3.0)
    _, plant, judge, _ = play(fleet(deadlock="none"), starts, 9.0, heard, before=stall)
    assert plant.poses[0, 0] > -1.2
    assert 0.024 < judge.least_gap < 0.5


def test_clock_that_jumps_back_discards_every_input_and_recovers():
    layer, _, _, _ = play(fleet(), [[0, 0, 0], [0, 9, 0]], 1.0)
    assert not layer.tick(0.9).result.commands.any()
    for robot, reasons in ((0, (Reason.HELD, Reason.STALE_POSE)), (1, (Reason.FREE,) * 2)):
        layer.book.put(robot, 0.91, PoseSample((0.0, 9.0 * robot, 0.0)))
        layer.put_command(robot, 0.91, FORWARD)
        assert layer.tick(0.92 + 0.02 * robot).result.reasons == reasons


def test_clock_that_jumps_far_ahead_stops_the_fleet_and_recovers():
    layer, _, _, _ = play(fleet("a"), [STILL], 1.0)
    assert layer.tick(1.7e9).result.reasons == (Reason.STALE_POSE,)
    layer.book.put(0, 1.7e9, PoseSample(STILL))
    layer.put_command(0, 1.7e9, FORWARD)
    assert layer.tick(1.7e9 + 0.02).result.reasons == (Reason.FREE,)
