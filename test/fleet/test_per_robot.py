"""A filter on each robot, over a simulated network."""

import dataclasses
import math

import numpy as np
import per_robot
import pytest
from campaign_actors import Planners, VariedPlant
from campaign_fleets import random_fleet
from fleets import fleet

from ellipsoid_cbf import ConfigError, Reason
from ellipsoid_cbf.config._own_view import own_view
from ellipsoid_cbf.fleet._fleet import Fleet
from ellipsoid_cbf.fleet._poses import PoseSample
from ellipsoid_cbf.fleet._status import robot_status
from ellipsoid_cbf.safety._commitments import RAMP
from ellipsoid_cbf.sim._judge import Judge
from ellipsoid_cbf.sim._network import Network
from ellipsoid_cbf.sim._plant import Plant

FORWARD = np.array([[1.0, 0.0, 0.0]] * 2)


def run(config, starts, nominal, seconds, before=lambda *_: None):
    network, plant = Network(config), Plant(config.robots, starts)
    judge = Judge(config, plant.poses)
    for _ in range(round(seconds * config.rate)):
        before(network, plant)
        network.tick(plant, np.array(nominal, dtype=float))
        judge.watch(plant.advance(1.0 / config.rate))
    return network, plant, judge


def last_tick(network, robot=0):
    return network.ticks[robot]


@pytest.mark.parametrize("model", ["holonomic", "differential"])
@pytest.mark.parametrize("seed", [0, 3])
def test_robots_arrive_with_no_fault(model, seed):
    """Here holonomic robots would hold each other if claims never shrank. In 3, one paces beside another for good
    unless that one pleads."""
    arrived, gap, _ = per_robot.play(model, 10, seed, "none")
    assert arrived == 1.0 and gap > 0.024


@pytest.mark.parametrize("fault", per_robot.FAULTS[1:])
def test_no_fault_causes_contact(fault):
    _, gap, driven = per_robot.play("holonomic", 8, 1, fault, 6.0)
    assert gap > 0.024 and driven > 0.2


def hostile(seed, kind):
    """Play an episode of the safety campaign over links that are each late, lossy and cut in their own way."""
    rng = np.random.default_rng(seed)
    _, config, _, starts = random_fleet(rng, kind)
    robots = tuple(dataclasses.replace(robot, watchdog_timeout=0.2) for robot in config.robots)
    config, count = dataclasses.replace(config, robots=robots, rate=min(config.rate, 25.0)), len(robots)
    plant, planners, judge = VariedPlant(robots, starts, rng), Planners(config, rng), Judge(config, starts)
    network, delays = Network(config, seed), rng.choice([0.0, 0.0, 0.0, 0.1, 0.3], (count, count))
    network.loss, network.skews = rng.choice([0.0, 0.2]), rng.uniform(0.0, config.clock_skew, count)
    network.delays = lambda sender: delays[sender] * rng.uniform(0.5, 1.0, count)  # so that claims overtake each other
    for _ in range(round(5.0 * config.rate)):
        if rng.random() < 0.3 / config.rate:
            delays[tuple(rng.integers(count, size=2))] = math.inf
        if rng.random() < 0.1 / config.rate:
            network.filters.pop(rng.integers(count), None)
        network.tick(plant, planners.commands(plant.poses))
        judge.watch(plant.advance(1.0 / config.rate))
    return judge.least_gap / config.margin


@pytest.mark.parametrize("kind", ["polygons", "ackermann", "3d"])
def test_hostile_planners_and_networks_cause_no_contact(kind):
    assert min(hostile(seed, kind) for seed in range(8 if kind != "3d" else 3)) > 0.45


@pytest.mark.parametrize("model", ["holonomic", "differential"])
def test_commands_stay_within_every_earlier_claim(model):
    rng, config, claims, commands = np.random.default_rng(0), fleet("ab", {"model": model}, rate=20.0), [], []
    nominal = np.zeros((2, 3))
    network, plant = Network(config), Plant(config.robots, [[0.0, 0.0, 0.0], [0.0, 0.9, 0.0]])
    for _ in range(300):
        nominal[0] = rng.uniform(-1.0, 1.0, 3) * (rng.random() < 0.7) if rng.random() < 0.2 else nominal[0]
        network.tick(plant, nominal)
        claims.append(network.filters[0]._controller.claims.table[0].copy())
        commands.append(last_tick(network).result.commands[0])
        plant.time += 0.05  # the bodies stay close
    for start, claim in enumerate(claims):
        growth = np.outer(np.maximum(0.05 * np.arange(300 - start) - config.neighbour_delay, 0.0) / RAMP, [1, 1, 2])
        assert (
            (claim["low"] - growth - 1e-9 <= commands[start:]) & (commands[start:] <= claim["high"] + growth + 1e-9)
        ).all()
    assert np.abs(commands).max() > 0.5 and min((claim["high"] - claim["low"])[0] for claim in claims) < 0.3


def test_far_from_others_commands_pass_bit_for_bit_and_only_near_robots_are_paired():
    nominal = [[0.3, -0.2, 0.1], [0.0] * 3, [0.0] * 3]
    network, plant, _ = run(fleet("abc"), [[0, 0, 0], [20, 0, 0], [20, 0.6, 0]], nominal, 1.0)
    network.tick(plant, -2.0 * np.array(nominal))
    result = last_tick(network).result
    assert result.commands.tolist() == [[-2.0 * value for value in nominal[0]], [0.0] * 3, [0.0] * 3] and not len(
        result.gaps
    )
    assert last_tick(network, 1).result.planes.pairs.tolist() == [[1, 2]] and last_tick(network).send.tolist() == [
        True,
        False,
        False,
    ]


def test_robots_that_stop_close_together_can_part_again():
    config = fleet("ab", deadlock="none", rate=20.0)
    network, plant, judge = run(config, [[-1.0, 0, 0], [1.0, 0, math.pi]], FORWARD, 8.0)
    assert 0.024 < judge.least_gap < 0.1
    for _ in range(40):
        network.tick(plant, -FORWARD)
        plant.advance(0.05)
    assert plant.poses[1, 0] - plant.poses[0, 0] > 2.0


@pytest.mark.parametrize(("watchdog", "known"), [(0.5, 0.5), (0.5, 0.0)])
def test_killed_filter_is_safe_only_if_the_watchdog_is_declared(watchdog, known):
    def kill(network, plant):
        network._config = fleet("ab", {"watchdog_timeout": watchdog}, rate=20.0)
        if 0 in network.filters and plant.time > 1.0 and last_tick(network).result.changed[0]:
            del network.filters[0]

    config = fleet("ab", {"watchdog_timeout": known}, deadlock="none", rate=20.0)
    assert run(config, [[-4.0, 0, 0], [0, 0, 0]], FORWARD * [[1], [0]], 6.0, kill)[2].contact == (not known)


def test_silent_neighbour_grows_until_it_is_said_to_have_left():
    def kill(network, plant):
        if plant.time > 0.2:
            network.filters.pop(1, None)

    config = fleet("ab", rate=20.0)
    network, plant, _ = run(config, [[0, 0, 0], [0, 4, 0]], FORWARD * [[0.1], [0]], 5.0, kill)
    assert 0.1 < plant.poses[0, 0] < 0.45 and last_tick(network).result.blockers[0] == "b"
    assert "fallen silent" in robot_status(network.filters[0].config, last_tick(network), 1).text
    network.filters[0].leave(1)
    for _ in range(20):
        network.tick(plant, FORWARD)
        plant.advance(0.05)
    assert last_tick(network).result.reasons[0] == Reason.FREE


@pytest.mark.parametrize(
    ("keys", "offset", "spoil", "words"),
    [
        ({"b": {"max_speed": 2.0}}, 0.0, 1.0, "another fleet file"),
        ({}, 0.05, 1.0, "stamped in the future"),
        ({}, 0.0, math.nan, "never been heard"),
    ],
)
def test_claim_that_cannot_be_trusted_is_refused_and_the_robot_is_held(keys, offset, spoil, words):
    own, other = Fleet(own_view(fleet("ab"), "a")), Fleet(own_view(fleet("ab", **keys), "b"))
    for robot, layer in enumerate((own, other)):
        layer.book.put(robot, 0.0, PoseSample((9.0 * robot, 0.0, 0.0)))
    other.tick(0.0)
    message = other.neighbours.message(offset)
    own.neighbours.put(np.array([np.r_[message[:-1], spoil]]), 0.0, 0.0)
    own.neighbours.put(np.ones((1, 5)), 0.0, 0.0)
    tick = own.tick(0.0)
    assert (
        tick.result.reasons[0] == Reason.HELD and words in robot_status(own.config, tick, 0).text and len(message) == 29
    )


def test_name_that_is_no_robot_is_refused():
    with pytest.raises(ConfigError, match="the fleet's robots are a, b"):
        own_view(fleet(), "c")
