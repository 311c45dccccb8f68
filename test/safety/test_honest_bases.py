"""No alert for bases that obey as their settings say, whatever they are told and however roughly they are measured."""

import itertools
import math

import bases
import numpy as np
import pytest
from fleets import ROBOT

from ellipsoid_cbf import SafetyFilter, load_config
from ellipsoid_cbf.sim._plant import Plant

pytestmark = pytest.mark.compiled

RATE = 20.0
CAR = {"model": "ackermann", "wheelbase": 0.5, "max_steering_angle": 0.5, "max_steering_rate": 1.0}
KINDS = [{"model": model} | settings for model, settings in bases.BASES.values()]
KINDS += [CAR, {"max_accel": math.inf, "max_turn_accel": math.inf, "latency": 0.0}]


def fleet_of(blocks):
    named = {f"r{number}": ROBOT | block for number, block in enumerate(blocks)}
    return load_config({"robots": list(named), "rate": RATE} | named)


@pytest.mark.parametrize("has_twists", [True, False], ids=["twists", "poses"])
def test_an_hour_of_driving_with_noisy_odometry_at_5_hz_raises_no_alert(has_twists):
    """Sixty-six robots drive for a minute. Some are quicker than declared, and a localiser corrects some."""
    rng = np.random.default_rng(0)
    rows = list(itertools.product(KINDS, [{}, {"latency": 0.0}], [0.0, 0.0, 0.3]))
    count = len(rows)
    safety = SafetyFilter(fleet_of(kind for kind, _, _ in rows))
    starts = np.outer(np.arange(1, count + 1), [1000.0, 0.0, 0.0])
    plant = Plant(fleet_of(kind | quicker for kind, quicker, _ in rows).robots, starts)
    correction_chances = np.array([[chance] for _, _, chance in rows])
    nominal = np.zeros((count, 3))
    errors = np.zeros((count, 3))
    for tick in range(round(60.0 * RATE)):
        changes = rng.random((count, 1)) < 0.04
        wishes = rng.uniform(-1.0, 1.0, (count, 3)) * [1.0, 1.0, 2.0] * (rng.random((count, 3)) < 0.5)
        nominal = np.where(changes, wishes, nominal)
        if tick % 4 == 0:
            errors += rng.normal(0.0, 0.02, (count, 3)) * (rng.random((count, 1)) < correction_chances)
            poses = plant.poses + errors
            twists = rng.normal(plant.velocities, 0.02) if has_twists else None
        result = safety.step(poses, nominal, twists)
        assert result.alerts == ()
        for robot, command in enumerate(result.commands):
            plant.send(robot, command)
        plant.advance(1.0 / RATE)
