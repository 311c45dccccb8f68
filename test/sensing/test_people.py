"""People as a tracker lists them, judged by shapely between the ticks."""

import math

import numpy as np
import pytest
import shapely
from fleets import WALL, fleet, settings

from ellipsoid_cbf import ConfigError, InputError, Reason, SafetyFilter, Scan, load_config
from ellipsoid_cbf.geometry._spaces import FLAT
from ellipsoid_cbf.sensing._people import MAX_PEOPLE, People
from ellipsoid_cbf.sim._plant import Plant

RADIUS, SPEED, RESERVE = 0.3, 1.5, 0.025
AT_ORIGIN, FORWARD, NOBODY = [[0.0, 0.0, 0.0]], [[1.0, 0.0, 0.0]], np.zeros((0, 2))


class Floor:
    """One robot among people, who are listed at 10 Hz in any order."""

    def __init__(self, config, people, seed=0):
        self.config, self.rng = config, np.random.default_rng(seed)
        self.safety, self.plant = SafetyFilter(config), Plant(config.robots, np.array(AT_ORIGIN))
        self.people = np.array(people, float)
        self.outline = config.robots[0].shape.boundary(128)
        self.least_while_moving = math.inf
        self.ticks = 0
        self._history = []

    def tick(self, nominal, velocities, listed=slice(None), **more):
        self._history.append(self.people.copy())
        late = self._history[max(self.ticks - round(self.config.people_delay * self.config.rate), 0)]
        people = self.rng.permutation(late[listed]) if self.ticks % 5 == 0 else None
        result = self.safety.step(self.plant.poses, [nominal], self.plant.velocities, people=people, **more)
        self.plant.send(0, result.commands[0])
        before, path = self.plant.poses[0].copy(), self.plant.advance(0.02)
        for (pose,) in path:
            self.people += np.array(velocities) * 0.02 / len(path)
            if (pose != before).any():
                gaps = shapely.distance(shapely.Polygon(FLAT.placed(self.outline, pose)), shapely.points(self.people))
                self.least_while_moving = min(self.least_while_moving, gaps.min() - RADIUS)
            before = pose.copy()
        self.ticks += 1
        return result

    def towards(self, goal):
        x, y = FLAT.placed(np.array(goal, float), FLAT.invert(self.plant.poses[0].tolist()))
        if self.config.robots[0].model == "holonomic":
            return np.array([x, y, 0.0]) / max(math.hypot(x, y), 1.0)
        return [min(max(x, 0.0), 1.0), 0.0, 2.0 * math.atan2(y, x)]


@pytest.mark.parametrize("qp", [True, False], ids=["whole filter", "stopping check alone"])
@pytest.mark.parametrize("seed", range(6))
def test_robot_is_at_rest_before_people_who_run_at_it_and_drop_out(seed, qp):
    rng = np.random.default_rng(seed)
    robot = {"model": ("holonomic", "differential")[seed % 2], "latency": rng.uniform(0.0, 0.3)}
    config = fleet("a", robot, people_delay=0.1 * (seed % 3), hyperplanes=("tracking", "passive")[seed // 5])
    floor = Floor(config, rng.uniform([5.0, -3.0], [7.0, 3.0], (3, 2)), seed)
    if not qp:
        floor.safety._controller._solve = lambda aims, situation: (aims, np.zeros((len(situation.pairs), 3)))
    for tick in range(240):
        ways = floor.plant.poses[0, :2] - floor.people
        velocities = SPEED * ways / np.maximum(np.hypot(*ways.T), 0.1)[:, None]
        hidden = (tick // 40) % 3 if tick > 40 and tick % 40 >= 10 else None  # each in turn, for 0.6 s
        floor.tick(floor.towards(floor.people[0]), velocities, [index != hidden for index in range(3)])
    assert floor.plant.poses[0, 0] > 0.2, "it never set off"
    assert np.hypot(*ways.T).min() < RADIUS, "nobody reached it"
    assert floor.least_while_moving >= RESERVE - 1e-3


@pytest.mark.parametrize("model", ["holonomic", "differential"])
@pytest.mark.parametrize(
    ("start", "velocity"),
    [((4.0, 0.0), (0.0, 0.0)), ((4.0, -4.0), (0.0, 1.0)), ((9.0, 0.3), (-1.0, 0.0)), ((2.0, 0.0), (0.4, 0.0))],
    ids=["standing", "crossing", "oncoming", "strolling ahead"],
)
def test_robot_gets_past_a_person(model, start, velocity):
    floor = Floor(fleet("a", {"model": model}), [start])
    blockers = set()
    while floor.plant.poses[0, 0] < 9.0 and floor.ticks < 800:
        blockers.update(floor.tick(floor.towards([10.0, 0.0]), [velocity]).blockers)
    assert floor.plant.poses[0, 0] >= 9.0  # 9.4 s with nobody there
    assert blockers == {None, "people"}
    assert floor.least_while_moving >= RESERVE


def test_someone_who_drops_out_is_allowed_for_and_then_forgotten():
    safety = SafetyFilter(fleet("a", {"slow_only": True}))
    safety.step(AT_ORIGIN, FORWARD, people=[[0.8, 0.0], [30.0, 0.0]])
    speeds = [safety.step(AT_ORIGIN, FORWARD, people=[[30.0, 0.0]]).commands[0, 0] for _ in range(52)]
    assert speeds == [0.0] * 50 + [1.0] * 2


def test_people_who_are_listed_throughout_leave_nobody_behind():
    rng, people = np.random.default_rng(0), People(fleet())
    starts = np.column_stack([np.zeros(20), 0.7 * np.arange(20)])
    velocities = np.column_stack([rng.uniform(-SPEED, SPEED, 20), np.zeros(20)])
    for time in 0.1 * np.arange(30):
        people.put(rng.permutation(starts + velocities * time + rng.normal(0.0, 0.02, (20, 2))), time)
        assert sorted(people.tracks.numbers) == list(range(20))
    found = people.tracks.velocities[people.tracks.places.imag.argsort()]
    assert found == pytest.approx(velocities[:, 0], abs=0.25)


def test_neighbour_does_not_stand_in_for_someone_who_drops_out():
    people = People(fleet())
    people.put(np.array([[0.0, 0.0], [0.4, 0.0]]), 0.0)
    people.put(np.array([[0.3, 0.0]]), 0.1)
    assert people.discs(0.1) == pytest.approx(np.array([[0.3, 0.0, RADIUS], [0.0, 0.0, RADIUS + 0.1 * SPEED]]))


def test_someone_faster_than_stated_is_allowed_for_at_their_speed():
    people = People(fleet())
    for time in 0.1 * np.arange(20):
        people.put(np.array([[3.0 * time, 0.0]]), time)
    assert people.speeds() == pytest.approx([3.0], abs=0.05)


@pytest.mark.parametrize("tracked", [True, False])
def test_returns_of_a_passer_by_do_not_linger_where_the_scanner_cannot_see(tracked):
    """A scanner that looks ahead sees someone at 0.9 m. Then the robot turns away, and they leave."""
    safety = SafetyFilter(fleet("a", {"scan_pose": [0.0, 0.0, 0.0], "slow_only": True}))
    for tick in range(100):
        there = tick < 20
        people = ([[1.15, 0.0]] if there else []) if tracked else None
        scan = Scan([0.9 if there else math.inf] * 21, -0.1, 0.01, 0.05, 6.0)
        yaw = max(0.04 * (tick - 20), 0.0)
        scans = {"a": scan} if there or yaw > 0.3 else None
        result = safety.step([[0.0, 0.0, yaw]], [[0.0, 0.0, 2.0 * (not there)]], people=people, scans=scans)
    assert ("a/scan" in [result.bodies[second] for _, second in result.planes.pairs]) == (not tracked)


def test_post_near_someone_who_has_dropped_out_is_still_remembered():
    people = People(fleet())
    people.put(np.array([[0.0, 0.0]]), 0.0)
    people.put(NOBODY, 0.9)
    assert (people.discs(0.9)[0, 2], people.likely_discs(0.9)[0, 2]) == pytest.approx((1.65, 0.45))


def test_no_robot_can_join_under_the_name_of_the_people_on_a_topic():
    safety = SafetyFilter(fleet("a", people_topic="tracked"))
    with pytest.raises(ConfigError, match="people names those on it"):
        safety.join("people")
    assert len(safety.config.robots) == 1


def test_fleet_with_a_robot_named_people_can_change():
    safety = SafetyFilter(fleet(["people", "b"]))
    safety.change("b", semi_axes=[0.5, 0.2])
    safety.join("c")
    result = safety.step([[0, 0, 0], [1.0, 0, 0], [0, 9, 0]], [[0, 0, 0]] * 3)
    assert result.bodies == ("people", "b", "c") and result.min_gap == pytest.approx(0.1, abs=1e-5)


def test_people_need_no_setting_and_far_ones_change_nothing():
    safety, nominal = SafetyFilter(fleet("a")), [[0.3, 0.1, 0.2]]
    assert safety.step(AT_ORIGIN, nominal).bodies == ("a",)
    for people in ([], NOBODY, [[20.0, 0.0]], [[20.0, 0.0]] * MAX_PEOPLE):
        result = safety.step(AT_ORIGIN, nominal, people=people)
        assert (result.commands.tolist(), result.bodies, result.alerts) == (nominal, ("a", "people"), ())


def test_gaps_are_to_where_people_were_listed_and_a_contact_is_reported():
    safety = SafetyFilter(fleet("ab", obstacles={"wall": WALL}))
    poses, still = [[1.5, 0.0, 0.0], [1.5, 9.0, 0.0]], np.zeros((2, 3))
    safety.step(poses, still, people=[[1.5, 0.6], [1.5, -0.62], [1.5, 9.49]])
    for _ in range(10):
        result = safety.step(poses, still)
    found = [(first, result.bodies[second]) for first, second in result.planes.pairs]
    assert found == [(0, "wall"), (0, "people"), (0, "people"), (1, "wall"), (1, "people")]
    assert sorted(result.gaps) == pytest.approx([-0.01, 0.1, 0.1, 0.1, 0.12], abs=1e-3)
    assert [(alert.kind, alert.body, alert.other) for alert in result.alerts] == [("contact", "b", "people")]


def test_stale_list_stops_the_robots_until_the_next():
    safety = SafetyFilter(fleet("a"))
    safety.step(AT_ORIGIN, FORWARD, people=[])
    results = [safety.step(AT_ORIGIN, [[0.01, 0.0, 0.0]]) for _ in range(26)]
    assert [result.reasons[0] for result in results[-2:]] == [Reason.FREE, Reason.STALE_PEOPLE]
    assert not results[-1].commands.any()
    assert "older than people_timeout (0.5 s)" in results[-1].alerts[0].text
    assert safety.step(AT_ORIGIN, FORWARD, people=[]).reasons == (Reason.FREE,)


def test_fleet_with_a_topic_waits_for_the_first_list_but_for_a_bypassed_robot():
    safety = SafetyFilter(fleet("ab", people_topic="people"))
    safety._controller.bypass(1, True)
    result = safety.step([[0.0, 0.0, 0.0], [9.0, 0.0, 0.0]], FORWARD * 2)
    assert (result.reasons, result.alerts) == ((Reason.STALE_PEOPLE, Reason.FREE), ())


@pytest.mark.parametrize(
    ("people", "cause"),
    [
        (np.broadcast_to(9.0, (10**12, 2)), "has 1,000,000,000,000 entries, but the limit is 500"),
        ([[9.0, 9.0]] * (MAX_PEOPLE + 1), "has 501 entries"),
        ([[9.0, 9.0], [math.nan, 0.0]], "not finite"),
        ([[1e300, 0.0]], "absurdly large"),
    ],
    ids=["vast", "one too many", "nan", "far"],
)
def test_unusable_list_stops_the_robots_at_once_with_the_cause(people, cause):
    safety = SafetyFilter(fleet("a"))
    safety.step(AT_ORIGIN, FORWARD, people=[])
    result = safety.step(AT_ORIGIN, FORWARD, people=people)
    assert result.reasons == (Reason.STALE_PEOPLE,) and not result.commands.any()
    assert result.alerts[0].kind == "people" and cause in result.alerts[0].text
    assert safety.step(AT_ORIGIN, FORWARD, people=[]).reasons == (Reason.FREE,)


@pytest.mark.parametrize("people", [[1.0, 2.0], [[1.0, 2.0, 3.0]], "Ann", 3.0, [[1.0], [1.0, 2.0]], {"a": 1}])
def test_malformed_list_raises_and_stops_the_robots_of_a_caller_who_carries_on(people):
    safety = SafetyFilter(fleet("a"))
    with pytest.raises(InputError, match="people"):
        safety.step(AT_ORIGIN, FORWARD, people=people)
    assert safety.step(AT_ORIGIN, FORWARD).reasons == (Reason.STALE_PEOPLE,)


def test_list_that_jumps_about_is_refused_and_does_not_pile_up():
    rng, people = np.random.default_rng(0), People(fleet())
    for time in 0.02 * np.arange(10):
        people.put(rng.uniform(-1e4, 1e4, (MAX_PEOPLE, 2)), time)
    assert "jumps about" in people.trouble(time) and len(people.tracks.places) == 3 * MAX_PEOPLE
    people.put(NOBODY, 2.0)
    assert people.trouble(2.0) is None and not len(people.tracks.places)


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        ({"people_radius": 0.0}, "people_radius is 0.0, but a radius must be"),
        ({"people_max_speed": math.inf}, "people_max_speed is .*, but a speed must be"),
        ({"people_topc": "people"}, "Did you mean people_topic"),
        ({"people_topic": "t", "dimension": 3}, "needs dimension 2"),
        ({"people_topic": "t", "obstacles": {"people": WALL}}, "cannot name a robot or obstacle"),
    ],
)
def test_bad_settings_are_named(keys, error):
    shape = {"semi_axes": [0.3] * keys.get("dimension", 2)}
    with pytest.raises(ConfigError, match=error):
        load_config(settings("a", shape, **keys))
