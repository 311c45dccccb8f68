import importlib
import math

import numpy as np
import pytest
from crowd import BASES
from field_runs import drive
from traffic_scenes import MODELS, aisle, scene


class Unfiltered:
    seconds = 0.0

    def __init__(self, config):
        pass

    def step(self, poses, nominal, velocities):
        return nominal


@pytest.fixture(params=[("pyrvo", "orca", "Orca"), ("rps", "robotarium", "Certificate")], ids=["orca", "robotarium"])
def peer(request):
    package, module, name = request.param
    pytest.importorskip(package)
    return getattr(importlib.import_module(f"baselines.{module}"), name)


def head_on(model, base):
    starts, goals = [[-2.0, 0.0, 0.0], [2.0, 0.0, math.pi]], [[2.0, 0.0], [-2.0, 0.0]]
    return scene(model, starts, goals, 20.0, defaults=BASES[base])


def test_robots_that_meet_head_on_touch_without_a_filter():
    assert drive(head_on("holonomic", "ideal"), Unfiltered).contact


@pytest.mark.parametrize("base", BASES)
@pytest.mark.parametrize("model", MODELS)
def test_peer_takes_robots_past_each_other(peer, model, base):
    run = drive(head_on(model, base), peer)
    assert not run.contact and np.isfinite(run.arrivals).all()
    assert (run.seconds > 0.0).all()


def test_peer_keeps_robots_off_the_walls_of_an_aisle(peer):
    assert not drive(aisle("holonomic", duration=10.0), peer).contact


def test_robotarium_counts_collisions_without_our_filter_and_none_with_it():
    pytest.importorskip("rps")
    from in_robotarium import circle, drive, ours, unfiltered

    # In this order, a count that carried over from the first run would show in the second.
    assert drive(*circle(4), unfiltered).errors["collision"] > 0
    run = drive(*circle(4), ours)
    assert not any(run.errors.values()) and np.isfinite(run.arrivals).all()


@pytest.mark.parametrize("seed", [1, 2, 4])
def test_round_robot_that_cannot_strafe_gets_round_a_parked_one_from_the_margin(seed):
    pytest.importorskip("rps")
    from in_robotarium import drive, ours, scattered

    assert np.isfinite(drive(*scattered(10, seed), ours).arrivals).all()
