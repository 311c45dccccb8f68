"""Right of way by the plans. benchmarks/floor_traffic.py plays more seeds, and whole floors."""

import dataclasses
import itertools
import math

import numpy as np
import pytest
from fleets import fleet
from floors import scenes
from floors.followers import FOLLOWERS
from floors.loop import Navigators, play

from ellipsoid_cbf import InputError, Reason, SafetyFilter
from ellipsoid_cbf.sim._plant import Plant

RESERVE = 0.024
LEFT, RIGHT = [3.5, 4.05], [10.7, 4.05]  # of the door, which is at (7.1, 4.05)


class Recorder:
    """Keeps each tick's poses, nominal commands and result."""

    def __init__(self):
        self.poses, self.nominal, self.results = [], [], []

    def __call__(self, plant, nominal, result, plans):
        self.poses.append(plant.poses)
        self.nominal.append(nominal)
        self.results.append(result)

    @property
    def waits(self):
        return [wait for result in self.results for wait in result.waits]

    @property
    def commands(self):
        return np.array([result.commands for result in self.results])


def run(scene, follower="pursuit", seconds=120.0, **options):
    recorder = Recorder()
    return play(scene, follower, 0, seconds, on_tick=recorder, **options), recorder


def rooms(starts, goals, length=0.2, **keys):
    return scenes.trips(("rooms", 0.9, length), starts, goals, 0, **keys)


@pytest.mark.parametrize("follower", FOLLOWERS)
@pytest.mark.parametrize("make", [scenes.door, scenes.corridor, scenes.crossing, scenes.station])
def test_tight_places_clear(make, follower):
    outcome = play(make(20), follower, 20, 120.0)
    assert outcome.done and outcome.least_gap > RESERVE


def test_planner_that_creeps_off_its_path_is_got_past_the_others_no_faster_than_it_has_asked():
    outcome, seen = run(scenes.meeting(0, 4, robot=scenes.TURTLEBOT), "graceful")
    fastest_asked = np.maximum.accumulate(np.array(seen.nominal)[:, :, 0])
    assert outcome.done and outcome.time < 68.0
    assert (seen.commands[:, :, 0] <= 1.1 * fastest_asked + 1e-3).all()


def test_robot_backs_off_at_the_pace_that_its_planner_asked_for_before_it_was_held_up():
    """It then asks for a creep. The other stands for half a minute, and then leads it out of the corridor."""
    scene = rooms([[8.0, 4.05], [9.0, 4.05]], [[17.0, 4.05], [2.0, 4.05]], length=6.0)
    safety, plant = SafetyFilter(scene.config), Plant(scene.config.robots, scene.starts)
    backing = []
    while plant.time < 45.0:
        nominal = [[0.5 if plant.time < 1.0 else 0.05, 0.0, 0.0], [0.0 if plant.time < 30.0 else 0.5, 0.0, 0.0]]
        plans = {"r0": [plant.poses[0, :2], [17.0, 4.05]], "r1": [plant.poses[1, :2], [2.0, 4.05]]}
        result = safety.step(plant.poses, nominal, plant.velocities, plans=plans)
        for robot, command in enumerate(result.commands):
            plant.send(robot, command)
        plant.advance(1.0 / scene.config.rate)
        backing.append(-result.commands[0, 0])
    assert 0.4 < max(backing) <= 0.5


@pytest.mark.parametrize(("deadlock", "side"), [("keep_right", -1.0), ("keep_left", 1.0)])
def test_streams_move_over_to_their_sides_before_they_meet(deadlock, side):
    starts = [[x, 7.0] for x in (2.0, 3.5, 10.5, 12.0)]
    goals = [[x, 7.0] for x in (11.0, 13.0, 1.0, 3.0)]
    outcome, seen = run(scenes.trips(("hall",), starts, goals, 0, deadlock=deadlock), seconds=30.0)
    early = next(poses for poses in seen.poses if poses[2, 0] - poses[1, 0] < 2.5)
    assert outcome.done and outcome.least_gap > RESERVE
    assert side * (early[1, 1] - 7.0) > 0.2 and side * (7.0 - early[2, 1]) > 0.2


@pytest.mark.parametrize(("count", "keys"), [(1, {}), (2, {"slow_only": True})], ids=["one robot", "slow_only"])
def test_no_lane_is_taken_for_one_robot_or_by_one_that_is_only_slowed(count, keys):
    starts = [[x, 7.0] for x in (3.5, 10.5, 12.0)[: count + 1]]
    goals = [[x, 7.0] for x in (13.0, 1.0, 3.0)[: count + 1]]
    _, seen = run(scenes.trips(("hall",), starts, goals, 0, r0=keys), seconds=2.0)
    assert {result.reasons[0] for result in seen.results} == {Reason.FREE}


def test_streams_round_the_end_of_a_wall_do_not_heap_up():
    outcome = play(scenes.streams(24, 20), "pursuit", 20, 100.0)
    assert outcome.goals >= 30 and outcome.longest_stall < 40.0 and outcome.least_gap > RESERVE


def test_corridor_serves_one_direction_at_a_time():
    outcome, seen = run(scenes.corridor(0))
    x = np.array(seen.poses)[:, :, 0]
    inside = (x > 7.0) & (x < 13.0)
    assert outcome.done
    assert not (inside[:, ::2].any(axis=1) & inside[:, 1::2].any(axis=1)).any()
    assert {wait.cause for wait in seen.waits} == {"passage"}


def test_waiting_robot_says_for_whom_and_where_and_the_other_drives_on():
    outcome, seen = run(rooms([[4.0, 4.05], [11.2, 2.0]], [[11.0, 7.0], LEFT]))
    wait = seen.waits[0]
    assert outcome.done and (wait.robot, wait.other, wait.cause) == ("r1", "r0", "passage")
    assert math.dist(wait.place, (7.1, 4.05)) < 1.0
    assert wait.text.startswith("waiting for r0 to clear the passage at (")
    waited = next(result for result in seen.results if result.waits)
    assert (waited.reasons[1], waited.blockers[1]) == (Reason.AVOIDING, "r0")
    assert {wait.robot for wait in seen.waits} == {"r1"}
    assert waited.reasons[0] == Reason.FREE and waited.commands[0, 0] > 0.5


def test_robot_that_waits_for_oncoming_traffic_pulls_over_to_its_right():
    _, seen = run(rooms([[5.0, 4.05], [18.5, 4.05]], [[19.0, 4.05], [1.5, 4.05]], length=6.0), seconds=8.0)
    assert seen.results[-1].waits and seen.poses[-1][1, 1] > 4.05 + 0.4


def test_steady_stream_does_not_starve_a_robot_from_the_other_side():
    """Four are at the door before it, and four more join their queue while it waits."""
    starts = [[x, y] for x in (5.5, 4.2) for y in (3.4, 4.7)] + [[x, y] for x in (5.0, 3.5) for y in (0.8, 7.2)]
    first_calls = starts[:4] + [[x - 2.5, y] for x, y in starts[4:]]
    goals = [[call, [13.3 - 1.2 * (row // 2), 1.0 + 6.0 * (row % 2)]] for row, call in enumerate(first_calls)]
    outcome, seen = run(rooms([*starts, [11.0, 4.05]], [*goals, [[11.0, 4.05], [1.0, 4.05]]]))
    x = np.array(seen.poses)[:, :, 0]
    crossed = np.argmax((x > 7.1) != (x[0] > 7.1), axis=0)
    assert outcome.done and crossed[:4].max() < crossed[8] < crossed[4:8].min()


def test_robots_queue_clear_of_a_shared_goal():
    _, seen = run(scenes.station(0))
    from_station = np.hypot(*(np.array(seen.poses)[:, :, :2] - [7.0, 0.8]).transpose(2, 0, 1))
    assert "goal" in {wait.cause for wait in seen.waits}
    nearest, next_nearest = np.sort(from_station, axis=1)[:, :2].T
    assert next_nearest[nearest < 0.25].min() > 1.0


def test_lock_in_a_corridor_is_undone_by_the_robot_with_the_shorter_way_back():
    outcome, seen = run(rooms([[8.0, 4.05], [9.5, 4.05]], [[17.0, 4.05], [2.0, 4.05]], length=6.0))
    assert outcome.done and outcome.least_gap > RESERVE
    assert (seen.waits[0].robot, seen.waits[0].other, seen.waits[0].cause) == ("r0", "r1", "room")
    x = np.array(seen.poses)[:, :, 0]
    assert x[:, 0].min() < 7.0 and x[:, 1].max() <= 9.5


def test_robot_that_may_not_reverse_is_not_backed_and_the_other_makes_room():
    scene = rooms([[8.0, 4.05], [9.5, 4.05]], [[17.0, 4.05], [2.0, 4.05]], length=6.0, r0={"max_reverse_speed": 0.0})
    outcome, seen = run(scene)
    assert outcome.done and seen.commands[:, 0, 0].min() == 0.0


def test_parked_robot_is_never_moved_and_the_one_that_it_blocks_is_reported():
    _, seen = run(rooms([LEFT, [9.0, 4.05]], [[17.0, 4.05], [9.0, 4.05]], length=6.0), seconds=40.0)
    assert not seen.commands[1:, 1].any()
    assert seen.results[-1].blockers[0] and seen.results[-1].blocked_for[0] > 5.0


@pytest.mark.parametrize(
    ("place", "starts", "goals"),
    [
        (("hall",), [[3.0, 7.0], [7.0, 3.0]], [[11.0, 7.0], [7.0, 11.0]]),
        (("rooms", 0.9, 0.2), [[4.0, 6.5], [10.2, 6.5]], [[10.2, 1.5], [4.0, 1.5]]),
        (("rooms", 0.9, 0.2), [[4.0, 6.5], [4.0, 1.6]], [[11.0, 1.5], [11.0, 6.5]]),
    ],
    ids=["crossing", "door", "merging"],
)
def test_slow_only_robots_are_only_slowed_and_gain_from_waiting(place, starts, goals):
    def scene():
        return scenes.trips(place, starts, goals, 0, defaults={"slow_only": True})

    outcome, seen = run(scene(), seconds=40.0)
    asked, sent = np.array(seen.nominal).reshape(-1, 3), seen.commands.reshape(-1, 3)
    assert outcome.done and not run(scene(), seconds=40.0, plans=False)[0].done
    assert np.abs(np.cross(asked, sent)).max() < 1e-9
    assert ((asked * sent).sum(axis=1) >= 0.0).all() and (np.abs(sent) <= np.abs(asked) + 1e-12).all()


def first_only():
    given = set()

    def spoil(plans):
        fresh = {name: plan for name, plan in plans.items() if name not in given}
        given.update(plans)
        return fresh

    return spoil


SPOILERS = {
    "never renewed": first_only,
    "missing for some": lambda: lambda plans: {name: plan for name, plan in plans.items() if name in ("r0", "r3")},
    "in another frame": lambda: lambda plans: {name: plan + [40.0, -3.0] for name, plan in plans.items()},  # noqa: RUF005
    "reversed": lambda: lambda plans: {name: plan[::-1] for name, plan in plans.items()},
    "NaN": lambda: lambda plans: {name: plan * math.nan for name, plan in plans.items()},
    "one point": lambda: lambda plans: {name: plan[-1:] for name, plan in plans.items()},
}


@pytest.mark.parametrize("spoiler", SPOILERS)
def test_bad_plans_do_no_harm(spoiler):
    outcome, seen = run(scenes.door(21, width=1.4), plans=SPOILERS[spoiler]())
    assert outcome.done and outcome.least_gap > RESERVE and np.isfinite(seen.commands).all()


def hold_for_goal(config, ticks, **plans_at):
    """Robot a is told to drive to where b stands. Return whether it waits at each tick."""
    safety, waits = SafetyFilter(config), []
    for tick in range(ticks):
        plans = plans_at.get(f"at_{tick}")
        waits.append(bool(safety.step([[0, 0, 0], [1.5, 0, 0]], [[0.1, 0, 0], [0, 0, 0]], plans=plans).waits))
    return waits


def test_plan_lasts_until_it_is_cleared_or_times_out():
    plan = {"a": [[0.0, 0.0], [1.5, 0.0]]}
    cleared = hold_for_goal(fleet(rate=10.0), 20, at_0=plan, at_10={"a": []})
    timed_out = hold_for_goal(fleet(defaults={"plan_timeout": 1.0}, rate=10.0), 20, at_0=plan)
    assert all(cleared[2:10]) and not any(cleared[12:])
    assert all(timed_out[2:10]) and not any(timed_out[13:])


def test_with_no_passing_rule_nobody_waits():
    assert not any(hold_for_goal(fleet(rate=10.0, deadlock="none"), 10, at_0={"a": [[0.0, 0.0], [1.5, 0.0]]}))


@pytest.mark.parametrize(
    ("plans", "words"),
    [
        ([[0.0, 0.0]], "must be a dictionary"),
        ({"c": [[0.0, 0.0]]}, "'c' is none of the robots"),
        ({"a": [[0.0, 0.0, 0.0]]}, r"a's plan has shape \(1, 3\)"),
        ({"a": [0.0, 1.0]}, r"a's plan has shape \(2,\)"),
        ({"a": "north"}, "a's plan must be an array of numbers"),
    ],
)
def test_malformed_plans_are_refused_with_the_cause(plans, words):
    with pytest.raises(InputError, match=words):
        SafetyFilter(fleet()).step([[0, 0, 0], [5, 0, 0]], np.zeros((2, 3)), plans=plans)


@pytest.mark.parametrize("follower", FOLLOWERS)
def test_aisles_keep_moving(follower):
    ghosts = play(scenes.errands("aisles", 10, 21), follower, 21, 90.0, ghosts=True)
    outcome = play(scenes.errands("aisles", 10, 21), follower, 21, 90.0)
    assert outcome.goals >= 0.8 * ghosts.goals > 0
    assert outcome.longest_stall < 40.0 and outcome.least_gap > RESERVE


@pytest.mark.parametrize("follower", FOLLOWERS)
@pytest.mark.parametrize(
    ("start", "goal"),
    [
        ([22.868, 7.269, 2.443], [22.85, 4.0]),
        ([22.841, 6.734, -0.591], [25.5, 8.5]),
        ([22.85, 6.0, -0.5 * math.pi], [20.0, 8.5]),
    ],
    ids=["across the mouth", "askew inside", "facing away"],
)
def test_robot_with_no_room_to_turn_in_an_aisle_gets_to_its_goal(start, goal, follower):
    scene = dataclasses.replace(scenes.errands("aisles", 1, 0), starts=np.array([start]), goals=[iter([goal])])
    outcome = play(scene, follower, 0, 40.0)
    assert outcome.done and outcome.least_gap > RESERVE


@pytest.mark.parametrize("follower", ["pursuit", "sampled", "graceful"])
def test_robot_that_has_run_into_a_thin_wall_is_not_steered_at_its_plan_beyond_it(follower, monkeypatch):
    """The plan leads round the wall's end on the right, and the fleet's side is the left."""
    planned, ticks = Navigators.commands, itertools.count(1)
    ahead = np.array([[0.5, 0.0, 0.0]])
    monkeypatch.setattr(Navigators, "commands", lambda *arguments: ahead if next(ticks) < 25 else planned(*arguments))
    scene = scenes.trips(("hairpin", 0.2), [[15.7, 6.6]], [[10.0, 11.0]], 0, deadlock="keep_left")
    outcome = play(dataclasses.replace(scene, starts=np.array([[15.7, 6.6, 2.9]])), follower, 30, 25.0)
    assert outcome.done and outcome.least_gap > RESERVE
