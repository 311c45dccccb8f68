"""What a claim binds its robot to, and what the others make of it, against docs/per-robot.md."""

import math

import numpy as np
import pytest
from fleets import fleet

from ellipsoid_cbf import Reason
from ellipsoid_cbf._commands import NOBODY, Commands
from ellipsoid_cbf._records import as_numbers, new_records
from ellipsoid_cbf.config._own_view import own_view
from ellipsoid_cbf.motion._motion import Motion
from ellipsoid_cbf.motion._observation import Observation
from ellipsoid_cbf.planes._pairs import Pair
from ellipsoid_cbf.safety._ambition import Ambition
from ellipsoid_cbf.safety._claims import INTENT_SIZE, Claim, Claims
from ellipsoid_cbf.safety._commitments import Commitments

pytestmark = pytest.mark.usefixtures("remembered_radii")
OTHER, OWN, THIRD = range(3)
LIMITS = np.array([1.0, 1.0, 2.0])
POSES = np.array([[0.0, 0.0, 0.0], [1.0, 2.0, 0.5], [9.0, 0.0, 0.0]])
CAR = {"model": "ackermann", "wheelbase": 0.5, "max_steering_angle": math.atan(0.5), "max_steering_rate": 1.0}


class Bench:
    """The claims of the second of three robots, at 10 Hz, with a `neighbour_delay` of 0.1 s."""

    def __init__(self, defaults=None):
        config = own_view(fleet("abc", defaults, rate=10.0, margin=0.1, neighbour_delay=0.1), "b")
        self.motion = Motion(config)
        self.claims = Claims(config, self.motion)
        self.claim = self.claims.table[OWN]
        self.observe()

    def observe(self, velocity=(0.0, 0.0, 0.0), age=0.0):
        seen = Observation(POSES.copy(), np.array([velocity] * 3), np.ones(3, bool), np.full(3, age))
        self.motion.observe(seen, commands())

    def hear(self, **fields):
        claim = new_records(Claim, 1)
        for name, value in ({"pleads_with": NOBODY} | fields).items():
            claim[name] = value
        self.claims.hear(np.array([OTHER]), as_numbers(claim))

    def assumed(self, now):
        self.claims.assume(now, commands())
        return self.motion.leeway(OTHER)

    def bind(self, now, twist, gap=None, reason=Reason.FREE):
        pairs = new_records(Pair, 0 if gap is None else 3)
        if gap is not None:  # the last is an obstacle, which makes no claims
            pairs["first"], pairs["second"], pairs["gap"] = (OTHER, OWN, OWN), (OWN, THIRD, 3), (gap + 1.0, gap, 0.0)
        bound = commands(twist, reason)
        self.claims.bind(now, bound, pairs)
        return bound

    def follow(self, sent, jammed_for=0.0):
        self.claims.follow(sent, np.array([0.1, 0.2, 0.3]), np.arange(float(INTENT_SIZE)), jammed_for)


def commands(twist=(0.0, 0.0, 0.0), reason=Reason.FREE, blocker=NOBODY):
    return Commands(np.array([twist] * 3, float), np.full(3, int(reason)), np.full(3, blocker))


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_robot_stands_for_the_delay_after_a_start_and_is_free_0_6_s_later(sign):
    bench = Bench()
    bound = [bench.bind(5.0 + now, [sign, 0.0, 2.0 * sign]) for now in (0.0, 0.1, 0.25, 0.4, 0.71)]
    parts = [0.0, 0.0, 0.25, 0.5, 1.0]
    assert np.array([each.twists[OWN] for each in bound]) == pytest.approx(np.outer(parts, [sign, 0.0, 2.0 * sign]))
    assert [each.reasons[OWN] for each in bound] == [Reason.LIMITED] * 4 + [Reason.FREE]


def test_restart_binds_a_robot_as_a_start_does():
    bench = Bench()
    bench.hear(time=0.5)
    bench.bind(0.0, [1.0, 0.0, 0.0])
    bench.claims.forget()
    assert (bench.claims.table["time"] == -math.inf).all()
    assert np.isnan(bench.claims.table["pose"]).all()
    assert not bench.bind(9.0, [1.0, 0.0, 0.0]).twists.any()


def test_filter_commands_only_its_own_robot():
    bound = Bench().bind(0.0, [1.0, 0.0, 0.0])
    assert not bound.twists[[OTHER, THIRD]].any()
    assert bound.reasons[[OTHER, THIRD]].tolist() == [Reason.UNCONTROLLED] * 2


@pytest.mark.parametrize(
    ("gap", "low", "high"),
    [(None, -LIMITS, LIMITS), (2.4, -LIMITS, LIMITS), (0.3, [0.0, -0.25, 0.0], [0.5, 0.0, 1.0])],
)
def test_robot_claims_everything_when_alone_and_only_its_command_near_others(gap, low, high):
    bench = Bench()
    bench.bind(3.0, [0.5, -0.25, 1.0], gap)
    assert bench.claim.low == pytest.approx(low)
    assert bench.claim.high == pytest.approx(high)
    assert (bench.claim.time, bench.claim.pose.tolist()) == (3.0, POSES[OWN].tolist())


def test_claim_holds_the_velocity_that_the_robot_has_and_the_time_since_its_pose():
    bench = Bench({"watchdog_timeout": 0.3})
    bench.observe((-0.5, 0.25, 0.0), age=0.05)
    bench.bind(0.0, [0.0, 0.0, 0.0], 0.2)
    assert (bench.claim.low.tolist(), bench.claim.high.tolist()) == ([-0.5, 0.0, 0.0], [0.0, 0.25, 0.0])
    assert (bench.claim.moved_for, bench.claim.overrun) == pytest.approx((0.05, 0.2))


@pytest.mark.parametrize(
    ("robot", "wanted", "sent"),
    [
        ({}, [0.8, 0.1, 0.4], [0.5, 0.1, 0.4]),
        ({"slow_only": True}, [0.8, 0.1, 0.4], [0.5, 0.0625, 0.25]),
        (CAR, [0.8, 0.0, 0.4], [0.5, 0.0, 0.25]),
    ],
)
def test_sudden_command_near_another_is_held_to_the_earlier_claim(robot, wanted, sent):
    bench = Bench(robot)
    bench.bind(0.0, [0.0, 0.0, 0.0])
    bench.bind(1.0, [0.0, 0.0, 0.0], 0.2)
    bound = bench.bind(1.4, wanted, 0.2)
    assert bound.twists[OWN] == pytest.approx(sent)
    assert (bound.reasons[OWN], bound.blockers[OWN]) == (Reason.AVOIDING, THIRD)
    assert not bench.bind(1.5, [0.0, 0.0, 0.0], 0.2).twists.any()


def test_car_claims_every_curvature():
    bench = Bench(CAR)
    bench.bind(0.0, [0.5, 0.0, 0.0], 0.2)
    assert (bench.claim.low[2], bench.claim.high[2]) == pytest.approx((-1.0, 1.0))
    bench.hear(time=0.0)
    assert bench.assumed(9.0).high == pytest.approx([1.0, 0.0, 1.0])


@pytest.mark.parametrize(
    ("age", "low", "high"),
    [
        (0.0, [-0.1, 0.0, -3.0], [0.2, 1.5, 0.0]),
        (0.1, [-0.1, 0.0, -3.0], [0.2, 1.5, 0.0]),
        (0.4, [-0.6, -0.5, -3.0], [0.7, 1.5, 1.0]),
        (1e3, [-1.0, -1.0, -3.0], [1.0, 1.5, 2.0]),
    ],
)
def test_heard_claim_holds_for_the_delay_and_then_grows_to_the_limits(age, low, high):
    bench = Bench()
    bench.hear(time=2.0, low=[-0.1, 0.0, -3.0], high=[0.2, 1.5, 0.0], moved_for=0.03, overrun=0.2)
    leeway = bench.assumed(2.0 + age)
    assert leeway.low == pytest.approx(low)
    assert leeway.high == pytest.approx(high)
    assert leeway.moved_for == pytest.approx(0.03 + age + 0.1 + 0.2)


def test_others_are_taken_to_want_what_they_last_did():
    teller, bench, assumed = Bench(), Bench(), commands(reason=Reason.STALE_COMMAND)
    teller.follow(commands())
    bench.hear(time=0.0, wanted=teller.claim.wanted, intent=teller.claim.intent)
    hearsay = bench.claims.assume(0.4, assumed)
    assert (assumed.twists[OTHER].tolist(), assumed.reasons[OTHER]) == ([0.1, 0.2, 0.3], Reason.FREE)
    assert hearsay.robots.tolist() == [OTHER, THIRD]
    assert hearsay.intents[0].tolist() == list(range(INTENT_SIZE))
    assert hearsay.growth == pytest.approx([0.5, 1.0])


@pytest.mark.parametrize("reason", [Reason.FREE, Reason.STALE_COMMAND, Reason.HELD, Reason.STALE_POSE])
def test_others_may_have_set_off_once_this_robot_has_been_located(reason):
    bench = Bench()
    bench.follow(commands(reason=reason))
    waiting = reason in (Reason.HELD, Reason.STALE_POSE)
    assert bench.motion.state.tracks["at_start"].tolist() == [waiting, True, waiting]


@pytest.mark.parametrize(("speed", "jammed_for", "plea"), [(0.0, 3.1, OTHER), (0.0, 2.9, NOBODY), (0.1, 3.1, NOBODY)])
def test_robot_that_is_cut_claims_less_and_after_standing_for_3_s_pleads(speed, jammed_for, plea):
    bench = Bench()
    bench.follow(commands([speed, 0.0, 0.0], Reason.BRAKING, OTHER), jammed_for)
    bench.bind(0.0, [1.0, 0.0, 0.0], 0.2)
    assert 0.0 < bench.claim.high[0] < 1.0
    assert bench.claim.pleads_with == plea


@pytest.mark.parametrize(("plea", "age", "yields"), [(OWN, 0.6, True), (OWN, 0.8, False), (THIRD, 0.0, False)])
def test_robot_claims_less_while_it_is_pleaded_with(plea, age, yields):
    bench = Bench()
    bench.hear(time=0.0, pleads_with=plea)
    bench.assumed(age)
    bench.follow(commands())
    bench.bind(age, [1.0, 0.0, 0.0], 0.2)
    assert (bench.claim.high[0] < 1.0) == yields


def test_robot_always_claims_something_and_recovers_once_it_is_let_go():
    ambition = Ambition(0.1)
    for _ in range(50):
        ambition.follow(OTHER, 4.0, False)
    assert (ambition.share, ambition.pleads_with) == (0.03, OTHER)
    for _ in range(6):
        ambition.follow(NOBODY, 0.0, True)  # of two that plead with each other, neither yields for that
    assert (ambition.share, ambition.pleads_with) == (1.0, OTHER)
    for _ in range(10):
        ambition.follow(NOBODY, 0.0, False)
    assert ambition.pleads_with == NOBODY


@pytest.mark.parametrize("delay", [0.0, 0.1, 0.35])
def test_robot_is_bound_by_every_claim_that_it_has_ever_made(delay):
    rng, commitments = np.random.default_rng(0), Commitments(LIMITS, delay)
    times = rng.uniform(0.01, 0.2, 40).cumsum()
    made = [(times[0], np.zeros((2, 3)))]
    for now in times:
        made.append((now, LIMITS * rng.random((2, 3))))
        grown = [box + LIMITS * max(now - time - delay, 0.0) / 0.6 for time, box in made]
        assert commitments.add(*made[-1]) == pytest.approx(np.min(grown, axis=0))


def test_claim_that_leaves_only_a_crawl_holds_a_base_that_would_ignore_it():
    bench = Bench({"min_speed": 0.3})
    speeds = [bench.bind(5.0 + now, [1.0, 0.0, 0.0]).twists[OWN, 0] for now in (0.0, 0.25, 0.4)]
    assert speeds == [0.0, 0.0, pytest.approx(0.5)]


def test_others_allow_for_the_way_back_of_a_robot_that_overshoots():
    bench = Bench({"overshoot": 0.2, "overshoot_time": 2.0})
    bench.hear(time=5.0, high=[0.5, 0.0, 0.0])
    bench.assumed(5.0)
    assert bench.motion.state.measured.velocities[OTHER].lately.high.tolist() == [1.0, 0.0, 0.0]


def test_claim_that_leaves_only_a_slow_turn_holds_a_base_that_would_ignore_it():
    bench = Bench({"min_turn_rate": 0.6})
    turns = [bench.bind(5.0 + now, [0.0, 0.0, 2.0]).twists[OWN, 2] for now in (0.0, 0.25, 0.4)]
    assert turns == [0.0, 0.0, pytest.approx(1.0)]


def test_robot_that_has_claimed_only_the_way_ahead_may_not_reverse():
    bench = Bench()
    for now in np.arange(20) / 10.0:
        bench.bind(now, [1.0, 0.0, 0.0], 0.2)
    assert bench.bind(1.95, [-1.0, 0.0, 0.0], 0.2).twists[OWN, 0] == 0.0


def test_car_that_is_known_to_go_straight_still_claims_every_curvature():
    bench = Bench(CAR)
    for _ in range(20):
        bench.motion.record(np.array([[0.5, 0.0, 0.0]] * 3))
        bench.observe((0.5, 0.0, 0.0))
    bench.bind(2.0, [0.5, 0.0, 0.0], 0.2)
    assert (bench.claim.low[2], bench.claim.high[2]) == pytest.approx((-1.0, 1.0))
