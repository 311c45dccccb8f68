"""No contact, whatever the planners, the bases and the solver do."""

import math

import numpy as np
import pytest
import qpsolvers
from campaign_actors import VariedPlant
from campaign_fleets import KINDS, random_robot
from fleets import WALL, drive, fleet
from safety_campaign import run_episode

from ellipsoid_cbf import Reason, load_config
from ellipsoid_cbf._kernel import kernel
from ellipsoid_cbf.config._model import space
from ellipsoid_cbf.control import _stopping
from ellipsoid_cbf.control._avoidance import Avoidance
from ellipsoid_cbf.control._drives import INWARD, OUTWARD, clip_twists
from ellipsoid_cbf.control._envelope import ENVELOPE, build_envelope, envelope_support, spread
from ellipsoid_cbf.control._motion import Motion, Observation
from ellipsoid_cbf.geometry._support import support
from ellipsoid_cbf.sim._outlines import placed

HEAD_ON = [[-2.0, 0.0, 0.0], [2.0, 0.0, math.pi]], [[1.0, 0.0, 0.0]] * 2


def test_quick_campaign_has_no_contact_and_keeps_robots_moving():
    outcomes = [run_episode(seed) for seed in range(60)]
    assert [outcome.seed for outcome in outcomes if outcome.contact or outcome.parked_moved] == []
    assert sum(outcome.least_gap < 2.0 for outcome in outcomes) >= 40
    assert np.median([outcome.driven for outcome in outcomes]) > 1.5


def test_quick_campaign_has_contacts_with_the_filter_off():
    assert sum(run_episode(seed, filtered=False).contact for seed in range(60)) >= 50


@pytest.fixture
def no_qp(monkeypatch):
    def pass_through(self, wanted, pairs, *_):
        pairs["row_normal"] = pairs["normal"]
        return wanted

    monkeypatch.setattr(Avoidance, "solve", pass_through)
    monkeypatch.setattr(Avoidance, "move_planes", lambda *_: None)


def test_stopping_check_alone_keeps_the_promise(no_qp):
    assert [seed for seed in range(100, 140) if run_episode(seed).contact] == []


def test_campaign_notices_a_filter_without_its_stopping_check(monkeypatch):
    monkeypatch.setattr(_stopping.StoppingCheck, "certify", lambda self, wanted, *_: wanted)
    assert any(run_episode(seed).contact for seed in range(60))


@pytest.mark.parametrize("kind", KINDS[1:])
def test_each_other_kind_of_episode_has_contacts_only_with_the_filter_off(kind):
    outcomes = [run_episode(seed, kind=kind) for seed in range(8)]
    assert [outcome.seed for outcome in outcomes if outcome.contact or outcome.parked_moved] == []
    assert np.median([outcome.driven for outcome in outcomes]) > 0.6
    assert sum(run_episode(seed, False, kind).contact for seed in range(8)) >= 6


@pytest.mark.parametrize("kind", ["polygons", "ackermann", "3d"])
def test_envelope_holds_every_way_that_a_base_may_stop(kind):
    build, extent, rng = kernel(build_envelope), kernel(envelope_support), np.random.default_rng(0)
    loose, standing = kernel(spread), kernel(support)
    dimension = 2 + (kind == "3d")
    inward, outward = (INWARD, OUTWARD) if dimension == 3 else (range(3), range(3))
    for _ in range(100 if dimension == 2 else 50):
        keys = {"rate": rng.uniform(10.0, 60.0), "dimension": dimension, "robots": ["a"], "a": random_robot(rng, kind)}
        config, numbers = load_config(keys), np.zeros((3, 1), np.int64)
        motion, period, start = (
            Motion(config),
            1.0 / config.rate,
            space(config).pose((1, 2, 3, 0, 0, *rng.normal(size=2))),
        )
        plant, command = VariedPlant(config.robots, [start], rng), np.zeros((1, len(inward)))
        for tick in range(last := rng.integers(1, 40), -1, -1):
            if tick == last or rng.random() < 0.2:
                command = (
                    rng.uniform(-1.0, 1.0, command.shape)
                    * (rng.random() < 0.9)
                    * np.repeat([1, 3], [dimension, 2 * dimension - 3])
                ).take(inward, axis=1)
                clip_twists(motion.drives, command, numbers[0] * 0)
            plant.send(0, command[0, outward])
            if tick:
                motion.record(command)
                plant.advance(period)
        start, began = plant.poses, plant.time
        motion.observe(Observation(start, 0.0 * command, np.zeros(1, bool), np.zeros(1)), *numbers[1:])
        envelope, stages = np.zeros(1, ENVELOPE), np.zeros(motion.boxes.shape[1], motion.boxes.dtype)
        build(envelope[0], stages, motion.drives[0], 0.0, motion.boxes, 0, command, 1.0)
        path = plant.advance(period)
        plant.send(0, 0.0 * command[0])
        path += plant.advance(began + envelope["duration"][0] + 1e-6 - plant.time)
        assert not plant.velocities.any()
        directions = rng.normal(size=(12, 3)) * (1, 1, dimension == 3)
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        points, place = config.robots[0].shape.boundary(256 if dimension == 2 else 24), start[0, :dimension]
        reached = np.max(
            [((placed(points, pose[0]) - place) @ directions.T[:dimension]).max(0) for pose in path], axis=0
        )
        bounds = [extent(motion.bodies[0], envelope[0], stages, tuple(direction)) for direction in directions]
        assert (reached <= np.array(bounds) + 2e-5).all()
        body = motion.bodies[0]
        bounds = [standing(body, tuple(way)) + loose(body, envelope[0], tuple(way)) for way in directions]
        assert (reached <= np.array(bounds) + 2e-5).all()


@pytest.mark.parametrize("rate", [10.0, 50.0, 200.0])
@pytest.mark.parametrize("mode", ["tracking", "passive"])
@pytest.mark.parametrize("solver", ["osqp", "daqp"])
def test_late_slow_bases_stop_near_the_margin_head_on(rate, mode, solver):
    slow = {"latency": 0.3, "max_accel": 0.5, "order": math.inf}
    _, judge, results = drive(
        fleet("ab", slow, rate=rate, hyperplanes=mode, solver=solver, deadlock="none"), *HEAD_ON, 8
    )
    assert 0.024 < judge.least_gap < 0.08
    assert not any(Reason.SOLVER_FAILED in result.reasons for result in results)


def test_boxes_do_not_sink_into_a_wall_by_turning():
    config = fleet("a", {"order": math.inf}, {"wall": WALL})
    _, judge, _ = drive(config, [[1.54, 0.0, 0.0]], [[0.5, 0.0, 2.0]], 20.0)
    assert judge.least_gap > 0.024


@pytest.mark.parametrize("mode", ["tracking", "passive"])
@pytest.mark.parametrize("fault", ["raises", "not found", "nan", "ignores the rows", "wrong size"])
def test_faulty_solver_gives_zeros_and_a_reason(monkeypatch, mode, fault):
    def solve(problem, **_):
        if fault == "raises":
            raise RuntimeError("broken")
        answers = {"nan": problem.q * math.nan, "wrong size": np.zeros(1)}
        return qpsolvers.Solution(problem, found=fault != "not found", x=answers.get(fault, -problem.q))

    monkeypatch.setattr(qpsolvers, "solve_problem", solve)
    _, judge, results = drive(fleet(hyperplanes=mode, solver="daqp", deadlock="none"), *HEAD_ON, 5.0)
    assert judge.least_gap > 0.024
    assert results[-1].reasons == (Reason.SOLVER_FAILED,) * 2
    assert not results[-1].commands.any()


@pytest.mark.parametrize(("kind", "seed", "least"), [("ellipsoids", 720, 0.495), ("ackermann", 57, 0.399)])
def test_turning_beside_a_body_does_not_eat_the_reserve(kind, seed, least):
    """The reserve is half a margin, and a car may drift into a fifth of it."""
    outcome = run_episode(seed, kind=kind)
    assert outcome.exact_poses and least < outcome.least_gap < 2.0
