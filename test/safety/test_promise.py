"""No contact, whatever the planners, the bases and the solver do."""

import math

import numpy as np
import pytest
import qpsolvers
from campaign_fleets import KINDS
from fleets import WALL, drive, fleet
from safety_campaign import run_episode

from ellipsoid_cbf import Reason
from ellipsoid_cbf.safety import _stopping

pytestmark = pytest.mark.compiled
HEAD_ON = [[-2.0, 0.0, 0.0], [2.0, 0.0, math.pi]], [[1.0, 0.0, 0.0]] * 2


def test_quick_campaign_has_no_contact_and_keeps_robots_moving():
    outcomes = [run_episode(seed) for seed in range(60)]
    assert [outcome.seed for outcome in outcomes if outcome.contact or outcome.parked_moved] == []
    assert sum(outcome.least_gap < 2.0 for outcome in outcomes) >= 40
    assert np.median([outcome.driven for outcome in outcomes]) > 1.5


def test_quick_campaign_has_contacts_with_the_filter_off():
    assert sum(run_episode(seed, filtered=False).contact for seed in range(60)) >= 50


def test_campaign_notices_a_filter_without_its_stopping_check(monkeypatch):
    monkeypatch.setattr(_stopping.StoppingCheck, "certify", lambda *_: None)
    assert any(run_episode(seed).contact for seed in range(60))


@pytest.mark.parametrize("kind", KINDS[1:])
def test_each_other_kind_of_episode_has_contacts_only_with_the_filter_off(kind):
    outcomes = [run_episode(seed, kind=kind) for seed in range(8)]
    assert [outcome.seed for outcome in outcomes if outcome.contact or outcome.parked_moved] == []
    assert np.median([outcome.driven for outcome in outcomes]) > 0.6
    assert sum(run_episode(seed, False, kind).contact for seed in range(8)) >= 6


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
