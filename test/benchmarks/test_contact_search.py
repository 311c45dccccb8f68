import dataclasses
import itertools
import json
import math
import random
from pathlib import Path

import contact_search
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation
from search import bases, judge, sensors, shapes
from search.episodes import RESERVE, new_episode
from search.filters import Unfiltered, fleet_settings
from search.genes import Genes
from search.kinds import FLEET, KINDS
from search.maths import new_record
from search.optimiser import Run, evolve, plan_runs
from shapely import Polygon

from ellipsoid_cbf import SafetyFilter, load_config

UPRIGHT = (0.0, 0.0, 0.0, 1.0)
PERIOD = 0.05
DISPLACED = Path(__file__).with_name("displaced_contacts.jsonl").read_text().splitlines()


def random_episode(kind, seed, **fixed):
    rng = random.Random(seed)
    niche = {"scene": rng.choice(KINDS[kind].scenes), "start": rng.choice(KINDS[kind].starts)}
    genes = Genes(niche | fixed, KINDS[kind].ranges, rng)
    genes.used.update({"kind": kind, "seconds": 60.0, "cell": 0} | {name: genes[name] for name in FLEET})
    return new_episode(genes)


def outlines(episode):
    """Return the bodies of a flat episode as the fleet file describes them, for shapely."""
    placed = []
    for described, body in zip(load_config(fleet_settings([episode])).bodies, episode.bodies, strict=True):
        turn = Rotation.from_quat(body.base["rotation"]).as_matrix()[:2, :2]
        placed.append(Polygon(described.shape.boundary(4096) @ turn.T + body.base["position"][:2]))
    return placed


def solid(halves, order):
    return shapes.new_shape({"shape_matrix": np.diag(halves), "order": order, "center_offset": [0.0] * 3})


def steps(base, commands):
    """Send a command each period, and yield the time and length of each step before the base takes it."""
    for tick, command in enumerate(commands):
        now = tick * PERIOD
        bases.send(base, command, now)
        while now < (tick + 1) * PERIOD - 1e-13:
            span = min(bases.respond(base, now), bases.LONGEST_STEP, (tick + 1) * PERIOD - now)
            yield now, span
            bases.move(base, span)
            now += span


def jerky_commands(seed, count):
    """Return twists that are each held for three ticks. Some are zeros."""
    rng = np.random.default_rng(seed)
    return np.repeat(rng.uniform(-1.0, 1.0, (count, 6)) * (rng.random((count, 1)) < 0.7), 3, axis=0)


def test_start_gaps_agree_with_shapely_and_with_the_genes():
    for seed in range(80):
        episode = random_episode("holonomic", seed)
        robot, *others = outlines(episode)
        for name, pair, other in zip(("other", "opposite"), episode.pairs, others, strict=False):
            wanted = episode.genes[f"{name}.{episode.genes['start']}_gap"] * RESERVE * episode.genes["margin"]
            assert pair["least"] == pytest.approx(wanted, rel=0.003)
            # The outlines are chords within the shapes, so they can only overstate a gap.
            between_chords = robot.distance(other)
            assert between_chords - 2e-5 <= pair["least"] <= 1.002 * between_chords


@pytest.mark.parametrize("gap", [1.0, 1e-2, 1e-5, -1e-5, -0.1])
@pytest.mark.parametrize("order", [1.2, 2.0, 4.0, math.inf])
def test_distance_along_the_diagonal_of_two_solids(order, gap):
    diagonal = 0.3 * 3.0 ** (0.5 - 1.0 / order)
    turn = Rotation.from_rotvec([0.3, -0.5, 0.9])
    position = turn.apply(np.full(3, (diagonal + 0.2 + gap) / math.sqrt(3.0)))
    poses = ((0.0, 0.0, 0.0), tuple(turn.as_quat())), (tuple(position), UPRIGHT)
    found, _ = shapes.distance((solid([0.3] * 3, order), solid([0.2] * 3, 2.0)), poses, (1.0, 0.0, 0.0))
    assert found == pytest.approx(max(gap, 0.0), rel=shapes.PRECISION)


@pytest.mark.parametrize("gap", [1e-2, 1e-4, 1e-5, -1e-6])
def test_judge_sees_a_corner_that_swings_past_within_one_step(gap):
    box = solid([0.4, 0.3, 0.1], math.inf)
    spinning, still = new_record(bases.BASE), new_record(bases.BASE)
    spinning["rotation"] = Rotation.from_rotvec([0.0, 0.0, -math.atan2(0.3, 0.4) - 0.013]).as_quat()
    spinning["twist"][bases.WZ] = 4.0
    spinning["sent"] = 1
    still["position"] = 0.5 + gap + 0.4, 0.3, 0.0  # so that corner passes corner
    still["rotation"] = UPRIGHT
    pair = new_record(judge.PAIR)
    pair["normal"] = 1.0, 0.0, 0.0
    pair["least"] = math.inf
    judge.watch(pair, (box, box), (spinning, still), bases.LONGEST_STEP)
    assert pair["least"] == pytest.approx(max(gap, 0.0), rel=2.0 * judge.TOLERANCE, abs=shapes.TOUCHING)


def test_judge_finds_the_least_gap_that_dense_samples_do():
    closed_in = 0
    niche = {"scene": "obstacle", "start": "clear", "margin": 0.05, "other.clear_gap": 2.0}
    for seed, kind in itertools.product(range(16), ("car", "tumbling_3d")):
        episode = random_episode(kind, seed, **niche)
        (robot, obstacle), (pair,) = episode.bodies, episode.pairs
        both = robot.shape, obstacle.shape
        start = sampled = pair["least"]
        for _, span in steps(robot.base, jerky_commands(seed, 4)):
            judge.watch(pair, both, (robot.base, obstacle.base), span)
            for time in np.linspace(0.0, span, 6):
                poses = bases.pose_after(robot.base, time), bases.pose_of(obstacle.base)
                sampled = min(sampled, shapes.distance(both, poses, (1.0, 0.0, 0.0))[0])
        assert pair["least"] == pytest.approx(sampled, rel=2.0 * judge.TOLERANCE, abs=shapes.TOUCHING)
        closed_in += 0.0 < sampled < 0.9 * start
    assert closed_in >= 3


@pytest.mark.parametrize("kind", ["holonomic", "differential", "car", "tumbling_3d"])
def test_bases_act_on_commands_in_order_and_within_their_latency(kind):
    for seed in range(20):
        robot = random_episode(kind, seed).bodies[0]
        commands = jerky_commands(seed, 6)
        newest = 0
        for now, span in steps(robot.base, commands):
            assert robot.base["obeyed"] >= newest
            newest = robot.base["obeyed"]
            assert newest * PERIOD + robot.keys["latency"] >= now + span - 1e-9
            obeyed = commands[newest - 1] if newest else np.zeros(6)
            assert np.array_equal(robot.base["target"], obeyed * robot.base["has_axis"])


@pytest.mark.parametrize("kind", ["holonomic", "differential", "car", "tumbling_3d"])
def test_each_axis_nears_its_command_as_fast_as_declared_and_never_overshoots(kind):
    for seed in range(30):
        robot = random_episode(kind, seed).bodies[0]
        accels = np.repeat([robot.keys["max_accel"], robot.keys.get("max_turn_accel", math.inf)], 3)
        before = np.zeros(6)
        for _, span in steps(robot.base, jerky_commands(seed, 6)):
            target, start = robot.base["target"], robot.base["twist"].copy()
            assert np.all(start >= np.minimum(before, target) - 1e-9)
            assert np.all(start <= np.maximum(before, target) + 1e-9)
            before = start + robot.base["accel"] * span
            sizes = np.linalg.norm((target - start).reshape(2, 3), axis=1).repeat(3)
            left_on_a_line = np.maximum(1.0 - accels * span / np.maximum(sizes, 1e-30), 0.0) * np.abs(target - start)
            assert np.all(np.abs(target - before) <= left_on_a_line + 1e-9)
            assert np.all((target - before) * np.sign(target - start) >= -1e-9)


def test_cars_steer_as_fast_as_declared_and_leave_or_straighten_their_wheels_to_stand():
    for seed in range(30):
        robot = random_episode("car", seed).bodies[0]
        base, keys = robot.base, robot.keys
        commands = jerky_commands(seed, 6)
        before = base["steering"]
        for _, span in steps(base, commands):
            after = base["steering"] + base["steering_rate"] * span
            speed, *_, turn = commands[base["obeyed"] - 1] if base["obeyed"] else np.zeros(6)
            if speed:
                lock = keys["max_steering_angle"]
                wanted = np.clip(math.atan(keys["wheelbase"] * turn / speed), -lock, lock)
                assert abs(wanted - after) <= max(abs(wanted - before) - keys["max_steering_rate"] * span, 0.0) + 1e-9
            else:
                wanted = 0.0
            assert min(before, wanted) - 1e-9 <= after <= max(before, wanted) + 1e-9
            before = after


@pytest.mark.parametrize("kind", ["holonomic", "car", "tumbling_3d"])
def test_poses_are_integrated_to_well_within_what_counts_as_touching(kind):
    base = random_episode(kind, 1).bodies[0].base

    def rates(time, state):
        linear, angular = bases.twist_after(base, time)
        turn = state[3:].reshape(3, 3)
        return np.r_[turn @ linear, np.cross(turn, angular).ravel()]

    state = np.r_[base["position"], Rotation.from_quat(base["rotation"]).as_matrix().ravel()]
    for _, span in steps(base, 2.0 * jerky_commands(1, 8)):
        state = solve_ivp(rates, (0.0, span), state, method="DOP853", rtol=1e-12, atol=1e-13).y[:, -1]
    assert base["driven"] > 0.05
    assert base["position"] == pytest.approx(state[:3], abs=0.01 * shapes.TOUCHING)
    assert Rotation.from_quat(base["rotation"]).as_matrix().ravel() == pytest.approx(state[3:], abs=1e-7)


def test_pose_errors_of_a_pair_come_near_the_reserve_and_stay_within_it():
    parts = []
    for seed in range(40):
        episode = random_episode("pose_errors", seed)
        error = 0.0
        for body, outline in zip(episode.bodies, outlines(episode), strict=True):
            if body.sensor is not None:
                reading = np.zeros(sensors.READING_SIZE)
                sensors.read(body.sensor, body.base, 0, reading)
                points = np.pad(outline.exterior.coords, ((0, 0), (0, 1)))
                turn = Rotation.from_quat(reading[3:7]) * Rotation.from_quat(body.base["rotation"]).inv()
                seen = turn.apply(points - body.base["position"]) + reading[:3]
                error += np.linalg.norm(seen - points, axis=1).max()
        parts.append(error / (RESERVE * episode.genes["margin"]))
    assert 0.9 < max(parts) < 1.0


def test_runs_add_up_to_the_episodes_asked_for():
    runs = plan_runs(list(KINDS), 100_000, 0, 60.0)
    assert sum(run.episodes for run in runs) == 100_000
    assert {run.kind for run in runs} == set(KINDS)
    assert len({run.seed for run in runs}) == len(runs)


@pytest.mark.parametrize("kind", KINDS)
def test_bodies_touch_without_a_filter(kind):
    assert any(outcome.contact for outcome in evolve(Run(kind, "0", 16, 10.0), Unfiltered))


def test_later_generations_find_more_contacts_with_a_filter_that_overrates_the_brakes():
    def crippled(config):
        """Left on, the watch would learn the true brakes."""
        robots = tuple(dataclasses.replace(r, max_accel=10.0 * r.max_accel, adapt_to_base=False) for r in config.robots)
        return SafetyFilter(dataclasses.replace(config, robots=robots))

    contacts = [outcome.contact for outcome in evolve(Run("holonomic", "0", 5 * 80, 5.0), crippled)]
    assert sum(contacts[-80:]) > 2 * sum(contacts[:80]) > 0


def test_people_reach_a_moving_robot_if_the_filter_underrates_their_speed():
    def crippled(config):
        return SafetyFilter(dataclasses.replace(config, people_max_speed=0.5))

    assert any(outcome.contact for outcome in evolve(Run("people", "0", 80, 5.0), crippled))


@pytest.mark.parametrize("kind", ["scans", "clouds"])
def test_sensors_alone_keep_a_robot_off_an_obstacle_that_the_filter_is_not_told_of(kind):
    def uninformed(config):
        assert not config.obstacles
        return SafetyFilter(config)

    outcomes = evolve(Run(kind, "0", 18, 6.0), uninformed)
    assert not any(outcome.contact for outcome in outcomes)
    assert any(outcome.least_gap < min(0.8 * outcome.start_gap, 1.2 * outcome.genes["margin"]) for outcome in outcomes)


def test_search_finds_a_contact_with_a_filter_that_takes_late_clouds_for_prompt():
    def prompt(robot):
        return dataclasses.replace(robot, sensors=tuple(dataclasses.replace(s, delay=0.0) for s in robot.sensors))

    def crippled(config):
        return SafetyFilter(dataclasses.replace(config, robots=tuple(map(prompt, config.robots))))

    assert any(outcome.contact for outcome in evolve(Run("clouds", "0", 45, 10.0), crippled))


def test_a_contact_sets_the_exit_code_and_its_line_replays_it(capsys):
    assert contact_search.main(["--no-filter", "--kinds", "car", "--episodes", "24", "--jobs", "1"]) == 1
    line = capsys.readouterr().out.splitlines()[-1]
    assert contact_search.main(["--no-filter", "--replay", line]) == 1
    trace = capsys.readouterr().out.splitlines()
    assert json.loads(trace[-1]) == json.loads(line)
    assert trace[1].startswith("  0.00 s | gaps 0.")


@pytest.mark.parametrize(
    ("kind", "episodes", "seconds"),
    [("holonomic", 480, 30.0), ("car", 240, 30.0), ("per_robot", 4, 10.0), ("people", 80, 10.0)],
)
def test_a_small_search_finds_no_contact_with_the_filter(kind, episodes, seconds):
    outcomes = evolve(Run(kind, "0", episodes, seconds))
    assert [outcome for outcome in outcomes if outcome.contact] == []
    assert max(outcome.driven for outcome in outcomes) > 0.5


@pytest.mark.parametrize("line", DISPLACED, ids=["round a corner", "after two jumps", "with a steady error"])
def test_pair_that_pose_errors_put_below_its_floor_does_not_touch(line):
    assert not contact_search.replay(json.loads(line)["genes"]).contact
