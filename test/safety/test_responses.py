"""Boxes and envelopes, against simulated bases with wheels, lags, jerk limits, weak brakes and velocity loops."""

import copy
import math

import numpy as np
import pytest
from motion_rig import PERIOD, Rig, fleet_of, twist

from ellipsoid_cbf.sim._plant import Plant

WHEELS = {"wheel_separation": 0.6, "max_wheel_accel": 1.5, "max_accel": math.inf, "max_turn_accel": math.inf}
LOOP = {"time_constant": 0.25, "overshoot": 0.3, "turn_overshoot": 0.2, "overshoot_time": 0.5}
PX4 = {"time_constant": 0.65, "overshoot": 0.17, "overshoot_time": 3.85, "keeps_momentum": True}
BASES = {
    "wheels": ("differential", WHEELS),
    "wheels with a lag": ("differential", WHEELS | {"time_constant": 0.15}),
    "strong brakes": ("differential", {"max_accel": 0.7, "max_decel": 3.0, "max_turn_decel": 9.0}),
    "strong brakes, sideways too": ("holonomic", {"max_accel": 0.7, "max_decel": 3.0}),
    "weak brakes": ("holonomic", {"max_decel": 0.9, "max_turn_decel": 2.0}),
    "lag": ("holonomic", {"time_constant": 0.3}),
    "nothing but a lag": ("differential", {"time_constant": 0.3, "max_accel": math.inf, "max_turn_accel": math.inf}),
    "car with a lag": ("car", {"time_constant": 0.2}),
    "jerk": ("holonomic", {"max_jerk": 5.0, "max_turn_jerk": 15.0}),
    "car with a jerk limit": ("car", {"max_jerk": 5.0}),
    "overshoot": ("differential", LOOP),
    "overshoot, sideways too": ("holonomic", LOOP),
    "momentum": ("holonomic", {"keeps_momentum": True}),
    "boat": ("holonomic", LOOP | {"keeps_momentum": True}),
    "drone": ("holonomic", PX4),
}
DIRECTIONS = [(math.cos(angle), math.sin(angle)) for angle in np.arange(16) * math.pi / 8.0]
CORNERS = np.array([0.4 + 0.3j, 0.4 - 0.3j, -0.4 + 0.3j, -0.4 - 0.3j])
STEPPED = 0.012  # m, m/s or rad/s: what the simulator's steps of 5 ms may be off by


class Trial:
    """A simulated base, and the filter's bounds on it. `true` overrides the settings that the base really has."""

    def __init__(self, kind, settings, true=None):
        self.rig = Rig(kind, **settings)
        self.plant = Plant(fleet_of(self.rig.settings | (true or {})).robots, [[0.0, 0.0, 0.0]])
        self.see()

    def see(self):
        vx, vy, wz = self.plant.velocities[0]
        self.rig.see(tuple(self.plant.poses[0]), reading=twist(vx=vx, vy=vy, wz=wz))

    def drive(self, command, ticks):
        for _ in range(ticks):
            self.rig.send(command)
            self.plant.send(0, np.array(command)[[0, 1, 5]])
            self.plant.advance(PERIOD)
            self.see()
        return self

    def path_to_rest(self, command):
        """Return the poses under one more command and then zeros, from where the base is."""
        plant = copy.deepcopy(self.plant)
        plant.send(0, np.array(command)[[0, 1, 5]])
        path = plant.advance(PERIOD)
        plant.send(0, np.zeros(3))
        return np.array(path + plant.advance(2.5))[:, 0] - [*self.plant.poses[0, :2], 0.0]

    def breach(self, command):
        """Return how far (m) the base leaves its envelope."""
        path, envelope = self.path_to_rest(command), self.rig.envelope(command)
        corners = (path[:, :1] + 1j * path[:, 1:2]) + CORNERS * np.exp(1j * path[:, 2:])
        reached = [(corners * complex(x, -y)).real.max() for x, y in DIRECTIONS]
        assert np.hypot(*path[:, :2].T).max() <= min(envelope.travel, self.rig.reaches()[0]) + STEPPED
        return max(far - envelope.extent(*way) for far, way in zip(reached, DIRECTIONS, strict=True))


def random_command(rig, rng):
    vx, vy, wz = rng.choice([0.0, 1.0, 1.0, -1.0, 0.4], 3) * [1.0, 0.7, 2.0]
    return rig.limited(twist(vx=vx, vy=vy, wz=wz))[0]


@pytest.mark.parametrize("name", BASES)
def test_base_stays_within_its_boxes_and_its_envelope(name):
    rng = np.random.default_rng(len(name))
    trial = Trial(*BASES[name])
    for _ in range(2):
        for _ in range(3):
            command = random_command(trial.rig, rng)
            for _ in range(rng.choice([1, 2, 4, 9])):
                trial.drive(command, 1)
                if "overshoot" not in trial.rig.settings:
                    axes = [0, 1] if BASES[name][0] == "car" else [0, 1, 5]
                    low, high = trial.rig.now(noiseless=True)[axes].T
                    velocity = trial.plant.velocities[0, : len(axes)]
                    assert (low - STEPPED <= velocity).all() and (velocity <= high + STEPPED).all()
        assert trial.breach(random_command(trial.rig, rng)) <= STEPPED


@pytest.mark.parametrize("name", ["wheels", "strong brakes", "lag", "nothing but a lag"])
def test_envelope_of_a_straight_stop_is_hardly_longer_than_the_stop(name):
    cruise = twist(vx=1.0)
    trial = Trial(*BASES[name]).drive(cruise, 25)
    stop = trial.path_to_rest(cruise)[:, 0].max()
    assert stop - 0.003 <= trial.rig.envelope(cruise).extent(1.0, 0.0) - 0.4 <= 1.02 * stop


def test_envelope_of_a_drone_that_has_just_turned_back_is_half_as_long_again_as_its_stop():
    cruise = twist(vx=1.0)
    trial = Trial("holonomic", PX4).drive(twist(vx=-1.0), 30).drive(cruise, 25)
    stop = trial.path_to_rest(cruise)[:, 0].max()
    assert stop <= trial.rig.envelope(cruise).extent(1.0, 0.0) - 0.4 <= 1.55 * stop


def test_envelope_under_a_jerk_limit_is_that_of_a_base_which_is_still_speeding_up():
    cruise = twist(vx=1.0)
    trial = Trial("holonomic", {"max_jerk": 8.0, "latency": 0.0}).drive(cruise, 4)
    stop = trial.path_to_rest(cruise)[:, 0].max()
    assert stop <= trial.rig.envelope(cruise).extent(1.0, 0.0) - 0.4 <= 1.2 * stop


@pytest.mark.parametrize("name", ["wheels", "lag", "jerk", "weak brakes", "drone"])
def test_base_leaves_the_envelope_of_a_plain_ramp(name):
    kind, settings = BASES[name]
    plain = {"max_accel": 1.5, "max_turn_accel": 5.0} if name == "wheels" else {}
    arc = twist(vx=1.0, wz=1.0 if name == "wheels" else 0.0)
    trial = Trial(kind, plain, true=settings).drive(arc, 12)
    path = trial.path_to_rest(arc)
    envelope = trial.rig.envelope(arc)
    assert path[-1, 2] - trial.plant.poses[0, 2] > envelope.yaws[1] + 0.1 or path[:, 0].max() > envelope.travel + 0.05


def test_way_back_after_an_overshoot_fades_from_the_envelope():
    trial = Trial(*BASES["overshoot"]).drive(twist(vx=1.0), 20)
    assert trial.rig.envelope(twist()).extent(-1.0, 0.0) == pytest.approx(0.4 + 0.3 * 0.5, abs=0.005)
    for _ in range(200):
        trial.rig.send(twist()).see()
    assert trial.rig.envelope(twist()).travel == 0.0


def test_robot_that_is_first_seen_moving_has_covered_a_way():
    rig = Rig("holonomic", **LOOP, keeps_momentum=True)
    rig.see(reading=twist(vy=1.0))
    assert rig.envelope(twist()).extent(0.0, -1.0) == pytest.approx(0.3 + 0.3 * 0.5)
    assert rig.leeway()[0][1, 1] == 1.0


def test_turning_on_the_spot_gives_a_drone_no_speed():
    rig = Rig("holonomic", **BASES["boat"][1])
    rig.see()
    for _ in range(30):
        rig.send(twist(wz=2.0)).see()
    assert rig.envelope(twist(wz=2.0)).travel == 0.0


def test_time_to_rest_includes_a_lag_down_to_a_crawl():
    rig = Rig("differential", time_constant=0.3, max_accel=math.inf, latency=0.0)
    rig.see()
    assert rig.envelope(twist(vx=1.0)).duration == pytest.approx(PERIOD + 0.3 * math.log(100.0))


@pytest.mark.parametrize(("later", "weaker", "true"), [(0.3, 1.0, {"latency": 0.4}), (0.0, 2.5, {"max_accel": 0.8})])
def test_base_that_is_allowed_for_stays_within_its_envelope(later, weaker, true):
    cruise = twist(vx=1.0)
    trial = Trial("differential", {}, true).drive(cruise, 18).drive(twist(), 2)
    assert trial.path_to_rest(twist())[:, 0].max() > trial.rig.envelope(twist()).travel + 0.1
    trial.rig.motion.allow_for(0, later, weaker)
    assert trial.breach(twist()) <= STEPPED
    assert trial.drive(cruise, 18).breach(cruise) <= STEPPED
    assert trial.drive(twist(), 25).rig.envelope(twist()).travel == 0.0
