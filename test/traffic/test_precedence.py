"""The order of waiting, on random contests."""

import graphlib
import itertools

import numpy as np
import pytest

from ellipsoid_cbf.traffic._contests import ENTERED, IN_THE_WAY, OUTSIDE, Contest, Entry
from ellipsoid_cbf.traffic._precedence import Precedence

SPEEDS, NOBODY_FORFEITS = np.ones(8), np.zeros(8, bool)


def contest(first, second, opposed=True):
    return Contest(Entry(*first), Entry(*second), "passage", (0.0, 0.0), opposed)


def waits_of(holds):
    return {robot: hold.other for robot, hold in holds.items()}


@pytest.mark.parametrize("seed", range(50))
def test_no_robot_waits_for_itself(seed):
    rng = np.random.default_rng(seed)
    contests = [
        contest(*((robot, rng.integers(3), *rng.uniform(0.0, 5.0, 2)) for robot in pair), opposed=rng.random() < 0.5)
        for pair in itertools.combinations(range(8), 2)
        if rng.random() < 0.5
    ]
    holds = Precedence().settle(contests, SPEEDS, NOBODY_FORFEITS, 0.0)
    assert holds
    graphlib.TopologicalSorter({robot: [hold.other] for robot, hold in holds.items()}).prepare()


def test_robot_that_has_got_furthest_goes_first_and_then_the_nearest():
    contests = [contest((0, OUTSIDE, 1.0, 1.0), (1, ENTERED, 1.0, 4.0)), contest((2, 0, 3.0, 3.0), (3, 0, 2.0, 2.0))]
    assert waits_of(Precedence().settle(contests, SPEEDS, NOBODY_FORFEITS, 0.0)) == {0: 1, 2: 3}


def test_robot_that_has_waited_goes_before_one_that_arrives_nearer():
    precedence, contests = Precedence(), [contest((0, OUTSIDE, -1.0, -1.0), (1, OUTSIDE, 0.0, 0.0))]
    precedence.note_held([1], 0.0)
    assert waits_of(precedence.settle(contests, SPEEDS, NOBODY_FORFEITS, 2.0)) == {0: 1}
    precedence.note_held([], 9.0)
    assert waits_of(precedence.settle(contests, SPEEDS, NOBODY_FORFEITS, 9.0)) == {1: 0}


def test_nobody_waits_in_a_lock_or_for_a_robot_that_gets_nowhere():
    contests = [contest((0, IN_THE_WAY, 0, 0), (1, IN_THE_WAY, 0, 0)), contest((2, OUTSIDE, 1, 1), (3, ENTERED, 1, 1))]
    assert not Precedence().settle(contests, SPEEDS, np.arange(8) == 3, 0.0)


def test_robot_that_was_let_go_keeps_its_turn_until_it_is_in_the_passage():
    precedence, contests = Precedence(), [contest((0, OUTSIDE, 0.0, 0.0), (1, OUTSIDE, -0.5, -0.5))]
    precedence.note_held([1], 0.0)
    for now in np.arange(0.2, 8.0, 0.2):
        precedence.note_held([0], now)
        assert waits_of(precedence.settle(contests, SPEEDS, NOBODY_FORFEITS, now)) == {0: 1}
