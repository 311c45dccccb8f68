"""Bases with settings that the fit is not told."""

import math

import numpy as np
import pytest
from drives import TICK, Drives, fleet_of, random_steps, recorded, towards, worst_stop
from hostile_pairs import least_gaps, names_of, with_fit

from ellipsoid_cbf import load_config
from ellipsoid_cbf._errors import BagError
from ellipsoid_cbf.calibration._fit import fit_base
from ellipsoid_cbf.config._responses import stopping_distance

pytestmark = pytest.mark.compiled


def fitted(kind, recording, **keys):
    fleet = fleet_of(kind)
    fleet["defaults"] |= keys
    return fit_base(load_config(fleet).robots[0], recording)


def written(fit):
    return {key: setting.value for key, setting in fit.settings.items() if setting.needed}


def caution(kind, seed, fit):
    config = load_config(with_fit(kind, fit))
    return stopping_distance(config, config.robots[0]) / worst_stop(kind, seed)


def script(*moves):
    """Return commands from moves of a speed, a turn rate and seconds."""
    return np.array([(vx, 0.0, 0.0, wz) for vx, wz, seconds in moves for _ in range(round(seconds / TICK))])


STRAIGHT = [(0.0, 0.0, 0.5), *[(1.0, 0.0, 2.0), (0.0, 0.0, 2.0)] * 3]
SPINS = [(0.0, 1.5, 2.0), (0.0, 0.0, 2.0)] * 2


@pytest.mark.parametrize("kind", ["wheel_speed", "s_curve", "car", "drone"])
def test_fitted_filter_keeps_hostile_pairs_apart_with_no_needless_caution(kind):
    recording = recorded(Drives(kind, 2), random_steps(kind, 2, 40.0), every=5, noise=0.02)
    fit = fitted(kind, recording, level=False)
    assert ("level" in written(fit)) == (kind == "drone")  # which keeps_momentum needs
    assert 1.0 < caution(kind, 2, fit) < 1.5
    gaps = least_gaps(kind, 2, with_fit(kind, fit, names_of(16)), 8.0)
    assert gaps.min() > 0.0 and np.median(gaps) < (1.5 if kind == "drone" else 0.3)  # a drone may come back


def test_the_same_pairs_touch_with_the_guesses():
    assert least_gaps("s_curve", 2, fleet_of("s_curve", names_of(16)), 4.0).min() < 0.0


def test_wheels_are_found_from_noisy_poses_alone():
    drives = Drives("wheels", 5)
    values = written(
        fitted("wheels", recorded(drives, random_steps("wheels", 5, 30.0), twists=False, pose_noise=0.002))
    )
    assert values["wheel_separation"] == pytest.approx(2.0 * drives.half_track, rel=0.1)
    assert 0.8 < values["max_wheel_accel"] / drives.accels[0] < 1.0
    assert drives.delay < values["latency"] < drives.delay + 0.08


def test_wheels_are_assumed_where_no_arc_could_rule_them_out():
    fit = fitted("wheels", recorded(Drives("wheels", 1), script(*STRAIGHT, *SPINS), every=2, noise=0.01))
    assert "ASSUMING" in fit.settings["max_wheel_accel"].comment


def test_braking_gets_a_key_of_its_own_and_turns_that_are_not_shown_get_none():
    drives = Drives("brakes", 1)
    fit = fitted("brakes", recorded(drives, script(*STRAIGHT), every=2, noise=0.01))
    assert set(written(fit)) == {"latency", "max_accel", "max_decel"} and "max_turn_accel" in fit.unshown
    assert 0.85 < written(fit)["max_decel"] / drives.braking[0] < 1.0
    assert 0.85 < written(fit)["max_accel"] / drives.accels[0] < 1.0


def test_slow_bag_is_extrapolated_with_no_more_braking_than_it_shows():
    slow = script(*STRAIGHT) * 0.2  # the lag never asks for as much as the limit
    fit = fitted("clipped_lag", recorded(Drives("clipped_lag", 3), slow, every=2, noise=0.002))
    assert "EXTRAPOLATED from 0.2 m/s" in fit.settings["max_accel"].comment
    assert caution("clipped_lag", 3, fit) > 1.0


def test_smoothed_commands_prove_only_the_braking_that_they_ask_for():
    commands = random_steps("ramp", 4, 30.0)
    for tick in range(1, len(commands)):
        commands[tick] = towards(commands[tick - 1], commands[tick], TICK * np.array([1.0, 1.0, 1.0, 2.0]))
    fit = fitted("ramp", recorded(Drives("ramp", 4), commands, every=2, noise=0.015))
    assert 0.8 < written(fit)["max_accel"] < 1.0 and written(fit)["max_turn_accel"] < 2.0
    assert any("record sudden stops" in note for note in fit.notes)


def test_swing_of_a_base_that_rings_is_kept_clear():
    fit = fitted("ringing", recorded(Drives("ringing", 5), random_steps("ringing", 5, 30.0), every=2, noise=0.01))
    assert "jerk limit that overshoots" in fit.summary and 0.02 < fit.swing < 0.15


def test_dead_band_is_put_at_a_speed_that_was_obeyed():
    drives = Drives("dead_band", 3)
    crawls = [move for speed in (0.02, 0.035, 0.06, 0.11) for move in ((speed, 0.0, 1.5), (0.0, 0.0, 0.5))]
    fit = fitted("dead_band", recorded(drives, script(*STRAIGHT, *crawls), every=2, noise=0.005))
    assert drives.dead_band[0] <= written(fit)["min_speed"] <= 0.11


def test_one_late_stop_is_covered_and_one_false_reading_is_not():
    commands = script(*STRAIGHT, *STRAIGHT)
    obeyed = commands.copy()
    obeyed[325:340] = obeyed[324]
    recording = recorded(drives := Drives("ramp", 0), obeyed, every=2, noise=0.01)
    recording.commands = [(tick * TICK, (vx, 0.0, wz)) for tick, (vx, _, _, wz) in enumerate(commands.tolist())]
    for index, speed in ((0, 750.0), (110, 1.0), (300, math.nan)):
        time, sample = recording.odometry[index]
        recording.odometry[index] = time, sample._replace(velocity=(speed, 0.0, 0.0))
    assert drives.delay + 0.3 < written(fitted("ramp", recording))["latency"] < drives.delay + 0.6


def test_stops_by_a_watchdog_are_no_response():
    drives = Drives("ramp", 0)
    recording = recorded(drives, script(*STRAIGHT, (1.0, 0.0, 2.0), (0.0, 0.0, 4.0), *STRAIGHT), every=2)
    recording.commands = [(time, twist) for time, twist in recording.commands if not 14.0 < time < 18.5]
    assert written(fitted("ramp", recording))["latency"] < drives.delay + 0.05


def test_a_slow_simulator_is_timed_by_its_own_clock():
    drives = Drives("ramp", 0)
    recording = recorded(drives, script(*STRAIGHT), every=2)
    recording.commands = [(2.0 * time, twist) for time, twist in recording.commands]
    recording.odometry = [(2.0 * time, sample) for time, sample in recording.odometry]
    assert 0.85 < written(fitted("ramp", recording))["max_accel"] / drives.accels[0] < 1.0


@pytest.mark.parametrize(
    ("sent", "obeyed", "words"),
    [
        ([(0.0, 0.0, 5.0)], None, "never told to drive"),
        ([(0.0, 0.0, 1.0), (0.8, 0.0, 8.0)], None, "no step down from speed"),
        (STRAIGHT, [(0.0, 0.0, 12.5)], "shows no motion"),
        (STRAIGHT, [(-vx, wz, seconds) for vx, wz, seconds in STRAIGHT], "does not follow"),
        ([*STRAIGHT * 3, (0.0, 0.0, 9.0)], [*STRAIGHT * 3, (0, 0, 6.0), (0.6, 0, 1.0), (0, 0, 2.0)], "pushed"),
    ],
    ids=range(5),
)
def test_recording_that_cannot_show_the_base_is_refused(sent, obeyed, words):
    recording = recorded(Drives("ramp", 0), script(*obeyed or sent), every=5, noise=0.01)
    recording.commands = [(tick * TICK, (vx, 0.0, wz)) for tick, (vx, _, _, wz) in enumerate(script(*sent).tolist())]
    with pytest.raises(BagError, match=words):
        fitted("ramp", recording)
