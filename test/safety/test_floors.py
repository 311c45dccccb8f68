"""Each pair's floors, against the table in docs/promise.md. The margin is 0.1 m, and so the reserve is 0.05 m."""

import numpy as np
import pytest
from fleets import WALL, fleet

from ellipsoid_cbf._records import new_records
from ellipsoid_cbf.config._changing import with_change
from ellipsoid_cbf.config._regrouping import Regrouping
from ellipsoid_cbf.motion._motion import Motion
from ellipsoid_cbf.planes._pairs import Pair
from ellipsoid_cbf.safety._floors import Floors

pytestmark = pytest.mark.usefixtures("remembered_radii")
A, B, C, OBSTACLE, PIECE, NEXT_PIECE, SCANNED = range(7)
RESERVE = 0.05


class Bench:
    """Three robots at their start, an obstacle, two pieces of a map and one of a scan, at whatever gaps are given."""

    def __init__(self, defaults=None, **keys):
        self._config = fleet("abc", defaults, {"wall": WALL}, margin=0.1, **keys)
        self.motion = Motion(self._config)
        self.motion.make_room(7)
        self.motion.bodies["owner"][PIECE : SCANNED + 1] = PIECE, PIECE, PIECE + 1
        self.motion.start_anew()
        self._floors = Floors(self.motion.state, PIECE, 2)

    def set_off(self, *robots):
        self.motion.end_start(list(robots or (A, B, C)))

    def change(self, robot, **settings):
        old, self._floors = self._floors, Floors(self.motion.state, PIECE, 2)
        self._floors.take_over(old, Regrouping(self._config, with_change(self._config, robot, settings)))

    def pairs(self, *rows):
        pairs = new_records(Pair, len(rows))
        pairs["first"], pairs["second"], pairs["gap"] = np.transpose(rows)
        self._floors.set(pairs, self.motion.bodies, 0.1)
        return pairs

    def floor(self, gap, other=B):
        return self.pairs((A, other, gap))[0].floor

    def sliding_floor(self, gap):
        return self.pairs((A, B, gap))[0].sliding_floor


def exactly(value):
    return pytest.approx(value, abs=1e-12)


@pytest.mark.parametrize("other", [B, OBSTACLE, PIECE])
@pytest.mark.parametrize(
    ("gap", "floor"),
    [(1.0, 0.05), (0.0506, 0.05), (0.0504, 0.0404), (0.03, 0.02), (0.011, 0.002), (0.003, 0.002), (0.001, 0.000999)],
)
def test_first_floor_follows_the_gap_at_the_start(gap, floor, other):
    pair = Bench().pairs((A, other, gap))[0]
    assert pair.floor == exactly(floor)
    assert pair.sliding_floor == exactly(floor - min(4e-7, 2e-4 * floor))


@pytest.mark.parametrize("other", [B, OBSTACLE])
@pytest.mark.parametrize("gap", [0.0, -0.03])
def test_overlap_may_get_a_fifth_of_the_reserve_deeper(gap, other):
    pair = Bench().pairs((A, other, gap))[0]
    assert pair.floor == exactly(gap - 0.01)
    assert pair.sliding_floor == exactly(gap - 0.01 - 4e-7)


@pytest.mark.parametrize("gap", [0.0, -0.03])
def test_overlap_with_a_map_has_a_floor_just_above_zero(gap):
    assert 0.0 < Bench().floor(gap, PIECE) < 1e-6


@pytest.mark.parametrize(("true_gap", "true_floor"), [(0.003, 0.002), (0.06, 0.05), (-0.01, -0.02)])
def test_two_millimetres_and_an_overlap_count_from_the_true_outlines(true_gap, true_floor):
    bench = Bench(a={"position_uncertainty": 0.01}, b={"position_uncertainty": 0.02})
    assert bench.floor(true_gap - 0.03) == exactly(true_floor - 0.03)


@pytest.mark.parametrize(
    ("gaps", "floors"),
    [
        ([0.03, 0.025, 0.021, 0.06, 0.04, 0.099, 0.1, 0.06], [0.02, 0.02, 0.02, 0.03, 0.03, 0.0495, 0.05, 0.05]),
        ([-0.03, -0.035, -0.01, -0.02, 0.0019, 0.0021], [-0.04, -0.04, -0.03, -0.03, -0.01, 0.00105]),
    ],
)
def test_floor_only_rises_once_a_robot_has_set_off(gaps, floors):
    bench = Bench()
    found = [bench.floor(gaps[0])]
    bench.set_off()
    assert found + [bench.floor(gap) for gap in gaps[1:]] == exactly(floors)


@pytest.mark.parametrize(("moved", "other"), [(A, B), (B, B), (A, OBSTACLE), (A, PIECE)])
def test_pair_gets_no_lower_floor_after_either_has_set_off(moved, other):
    bench = Bench()
    bench.set_off(moved)
    assert bench.floor(0.03, other) == RESERVE


@pytest.mark.parametrize("bypassed", [A, B])
def test_pair_with_a_bypassed_robot_starts_anew(bypassed):
    bench = Bench()
    bench.set_off()
    bench.motion.bypass(bypassed, True)
    assert bench.floor(0.03) == exactly(0.02)


@pytest.mark.parametrize("name", "ab")
def test_floor_beside_an_uncontrolled_body_is_always_the_reserve(name):
    person = {"model": "uncontrolled", "semi_axes": [0.3, 0.3], "max_speed": 1.0}
    assert Bench(**{name: person}).floor(0.01) == RESERVE


def test_floor_beside_a_tracked_person_is_always_the_reserve():
    bench = Bench()
    bench.motion.bodies[PIECE].roams = 1.5
    assert bench.floor(0.01, PIECE) == RESERVE


def test_map_counts_as_one_body_and_a_scan_as_another():
    pairs = Bench().pairs((A, PIECE, 0.2), (A, NEXT_PIECE, 0.03), (A, SCANNED, 0.04), (B, PIECE, 0.045))
    assert pairs["floor"] == exactly([0.02, 0.02, 0.03, 0.035])


def test_no_pair_inherits_the_floor_of_another():
    bench = Bench()
    bench.pairs((A, B, 0.03), (A, OBSTACLE, 0.02), (B, C, 0.025))
    bench.set_off()
    pairs = bench.pairs((A, C, 0.051), (A, OBSTACLE, 0.02), (A, PIECE, 0.051), (B, C, 0.025), (B, OBSTACLE, 0.051))
    assert pairs["floor"] == exactly([RESERVE, 0.01, RESERVE, 0.015, RESERVE])


def test_pair_that_has_been_out_of_sight_has_lost_its_lower_floor():
    bench = Bench()
    bench.floor(0.03)
    bench.set_off()
    bench.floor(1.0, C)
    assert bench.floor(0.06) == RESERVE


def under_way(**keys):
    bench = Bench(**keys)
    bench.set_off()
    return bench


def test_displaced_pair_may_slide_one_slack_below_the_best_gap_that_it_has_had_since():
    bench = under_way()
    found = [bench.sliding_floor(gap) for gap in (0.08, 0.04, 0.02, 0.045, 0.01)]
    assert found == exactly([0.0499996, 0.03, 0.03, 0.035, 0.035])
    assert bench.floor(0.02) == RESERVE


def test_displaced_pair_may_lose_no_more_than_it_had_beyond_its_floor():
    bench = under_way()
    assert [bench.sliding_floor(gap) for gap in (0.053, 0.02)] == exactly([0.0499996, 0.017])


def test_pair_that_has_crept_below_its_floor_gets_no_slack():
    bench = under_way()
    assert [bench.sliding_floor(gap) for gap in (0.08, 0.0499994, 0.04)] == exactly([0.0499996, 0.0499996, 0.04])


def test_jump_that_is_undone_leaves_no_lower_floor():
    bench = under_way()
    pairs = [bench.pairs((A, B, gap))[0] for gap in (0.08, 0.01, 0.06)]
    assert [pair.displaced for pair in pairs] == [False, True, False]
    assert pairs[-1].sliding_floor == exactly(0.0499996)


@pytest.mark.parametrize("padding", [0.0, 0.02])
def test_pair_displaced_to_3_mm_may_slide_to_2_mm(padding):
    bench = Bench(a={"position_uncertainty": padding})
    bench.set_off()
    assert [bench.sliding_floor(gap - padding) for gap in (0.003, 0.01)] == exactly([0.002 - padding, 0.009 - padding])


@pytest.mark.parametrize("padding", [0.0, 0.02])
def test_pair_displaced_into_an_overlap_slides_a_tenth_of_a_millimetre_below_its_best(padding):
    bench = Bench(a={"position_uncertainty": padding})
    bench.set_off()
    found = [bench.sliding_floor(gap - padding) + padding for gap in (-0.01, -0.02, -0.005, 0.001, 0.01)]
    assert found == exactly([-0.0101, -0.0101, -0.0051, 0.0009, 0.0099])


@pytest.mark.parametrize(("robot", "floors"), [(A, [0.03, 0.03, 0.02]), (C, [0.02, 0.03, 0.03])])
def test_less_uncertainty_raises_a_robots_floors_by_as_much_as_its_gaps(robot, floors):
    bench = Bench({"position_uncertainty": 0.02})
    rows = [(A, B, 0.03), (A, C, 0.03), (B, C, 0.03)]
    bench.pairs(*rows)
    bench.set_off()
    bench.change(robot, position_uncertainty=0.01)
    assert bench.pairs(*rows)["floor"] == exactly(floors)


def test_less_uncertainty_raises_a_displaced_pairs_sliding_floor_too():
    bench = under_way(defaults={"position_uncertainty": 0.02})
    assert [bench.sliding_floor(gap) for gap in (0.08, 0.04)] == exactly([0.0499996, 0.03])
    bench.change(A, position_uncertainty=0.01)
    assert bench.sliding_floor(0.035) == exactly(0.04)
