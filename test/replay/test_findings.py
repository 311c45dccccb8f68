"""What replay says of recordings whose truth is known."""

import math

import numpy as np
import pytest
from bags import ROS2, approach, write_bag
from fleets import ROBOT, WALL, fleet, settings

from ellipsoid_cbf.report import _events, _recorder
from ellipsoid_cbf.sim._judge import Judge

TIMES = [step / 20 for step in range(61)]


def without(entries, *topics):
    return [entry for entry in entries if entry[1] not in topics]


def test_contact_is_found_with_its_time_and_the_intervention_that_would_have_come_first(cli):
    found = cli.replay(approach(-0.1))
    assert cli.code == 1 and found["min_gap"] == pytest.approx(-0.1, abs=1e-4)
    assert found["closest"] == {"bodies": ["a", "b"], "time": pytest.approx(3.0)}
    held, contact = found["events"]
    assert (held["kind"], held["robot"], held["body"], contact["kind"]) == ("intervention", "a", "b", "contact")
    assert held["start"] < 2.6 and contact["start"] == pytest.approx(2.8, abs=0.021)
    assert held["ticks"] == found["interventions"] == found["robots"]["a"]["interventions"]
    assert held["speed_change"] >= 0.5 and found["robots"]["b"]["interventions"] == 0


@pytest.mark.parametrize("kind", ["Odometry", "PoseStamped", "PoseWithCovarianceStamped", "Pose", "Pose2D"])
def test_every_type_of_pose_and_command_is_read(cli, kind):
    found = cli.replay(approach(0.02, kind=kind, stamped=kind == "Pose"))
    assert found["min_gap"] == pytest.approx(0.02) and found["interventions"] > 10


@pytest.mark.parametrize("how", ["odom_origin", "tf", "static tf", "localization", "pose_source"])
def test_robots_are_placed_as_the_node_places_them(cli, how):
    origin = (0.0, 1.0, math.pi / 2)  # of b, whose own odometry stays at zero
    entries = without(approach(-0.8), "/b/odom")
    entries += [(time, "/b/odom", ROS2.pose((0.0, 0.0, 0.0), frame="/odom")) for time in TIMES if how != "pose_source"]
    keys, topic, message = {
        "odom_origin": ({"odom_origin": list(origin)}, "/other", ROS2.turn(0.0)),
        "tf": ({"tf_topic": "/b/tf"}, "/b/tf", ROS2.transform("map", "odom", origin)),
        "static tf": ({}, "/tf_static", ROS2.transform("/map", "/odom", origin)),
        "localization": ({"localization_topic": "b/fix"}, "/b/fix", ROS2.pose(origin, "PoseWithCovarianceStamped")),
        "pose_source": ({"pose_source": "tf"}, "/tf", ROS2.transform("map", "base_link", origin)),
    }[how]
    found = cli.replay(entries + [(time, topic, message) for time in TIMES], fleet=settings(b=keys))
    assert found["min_gap"] == pytest.approx(1.0 - 0.4 - 0.2) and found["robots"]["b"]["poses"] == 61


def test_odometry_that_cannot_be_placed_is_refused_with_the_fix(cli):
    entries = [(0.0, "/b/odom", ROS2.pose((0.0, 0.0, 0.0), frame="odom")), *without(approach(), "/b/odom")]
    assert "b was never placed: b/odom is in frame 'odom'" in cli.replay(entries)["error"]
    assert cli.code == 2 and "odom_origin" in cli.err


def test_convoy_whose_poses_are_out_of_step_does_not_touch(cli):
    """Compared as they arrive, these poses would overlap by 5 cm."""
    entries = [(step / 5, "/a/odom", ROS2.pose((step / 5, 0.0, 0.0))) for step in range(1, 21)]
    entries += [(step / 5 + 0.1, "/b/odom", ROS2.pose((step / 5 + 0.95, 0.0, 0.0))) for step in range(20)]
    assert cli.replay(entries)["min_gap"] == pytest.approx(0.05, abs=1e-6)


@pytest.mark.parametrize("rate", [1, 50])
def test_contact_between_two_poses_and_between_two_ticks_is_found(cli, rate):
    entries = [(time, "/a/odom", ROS2.pose((x, 0.0, 0.0))) for time, x in ((0, -1), (0.1, -1), (0.9, 1), (2, 1))]
    entries += [(time, "/b/odom", ROS2.pose((0.0, 0.0, 0.0))) for time in (0, 2)]
    assert cli.replay(entries, fleet=settings(rate=rate))["min_gap"] == pytest.approx(-0.4, abs=1e-3)


def test_jump_across_a_body_is_no_contact(cli):
    entries = [(time, "/a/odom", ROS2.pose((-2.0 if time < 1.0 else 2.0, 0.0, 0.0))) for time in TIMES]
    assert cli.replay(entries + without(approach(), "/a/odom"))["min_gap"] == pytest.approx(1.2)


@pytest.mark.parametrize("seed", range(4))
def test_least_gap_agrees_with_shapely(cli, seed):
    rng = np.random.default_rng(seed)
    shapes = {
        name: {"semi_axes": rng.uniform(0.1, 0.4, 2).tolist(), "order": order, "center_offset": 0.1}
        for name, order in zip("abc", (1.5, 4.0, math.inf), strict=True)
    }
    keys = {"robots": "abc", "obstacles": {"wall": WALL}, **shapes}
    starts, speeds = rng.uniform(-2.0, 1.0, (3, 3)), rng.uniform(-0.4, 0.4, (3, 3))
    entries = [(t, f"/{n}/odom", ROS2.pose(p)) for t in TIMES for n, p in zip("abc", starts + t * speeds, strict=True)]
    judge = Judge(fleet(**keys), starts)
    judge.watch([starts + time * speeds for time in np.linspace(0.0, 3.0, 601)])
    found = cli.replay(entries, fleet=settings(**keys))
    assert found["min_gap"] == pytest.approx(judge.least_gap, abs=5e-4)
    assert tuple(found["closest"]["bodies"]) == judge.closest


def test_result_does_not_depend_on_where_the_stream_is_cut(cli, monkeypatch):
    bag = write_bag(cli.folder / "bag", approach(-0.1))
    whole = cli.replay(bag)
    monkeypatch.setattr(_recorder, "_STRETCH", 50)
    assert cli.replay(bag) == whole


def test_silences_are_reported_and_a_hole_of_years_is_skipped(cli):
    found = cli.replay([*approach(), *((time + 1e8, topic, message) for time, topic, message in approach(0.1))])
    assert found["min_gap"] == pytest.approx(0.1, abs=1e-3) and found["end"] == pytest.approx(1e8 + 3.0, abs=0.03)
    assert found["ticks"] < 2000 and "a could not be followed for" in found["problems"][0]
    assert [event["robot"] for event in found["events"] if event["kind"] == "no_pose"] == ["a", "b"]


def test_values_that_are_not_finite_become_events(cli):
    entries = [(1.01, "/a/cmd_vel_nominal", ROS2.twist(math.nan)), (2.01, "/b/odom", ROS2.pose((math.inf, 0.0, 0.0)))]
    found = cli.replay(approach(0.9) + entries, "--html", "page.html", "--csv", "table.csv")
    assert [(event["kind"], event["robot"]) for event in found["events"]] == [
        ("invalid_command", "a"),
        ("no_pose", "b"),
    ]
    assert found["min_gap"] == pytest.approx(0.9)


def test_events_are_bounded_and_the_totals_stay_whole(cli, monkeypatch):
    monkeypatch.setattr(_events, "MAX_EVENTS", 2)
    found = cli.replay(
        approach(0.9) + [(time, "/a/cmd_vel_nominal", ROS2.twist(math.nan)) for time in (0.01, 1.01, 2.01)]
    )
    assert len(found["events"]) == 2 and found["ticks"] == 151


def test_missing_and_empty_pose_topics_are_named_with_the_candidates(cli):
    entries = [(time, topic.replace("/b/odom", "/b/odometry"), message) for time, topic, message in approach()]
    cli.replay(entries)
    assert cli.code == 2 and "/b/odom (b.odom_topic) is not in the bag" in cli.err
    assert "/b/odometry (nav_msgs/msg/Odometry): 61 messages" in cli.err and "cmd_vel" not in cli.err
    cli.replay(write_bag(cli.folder / "empty", entries, empty=[("/b/odom", "nav_msgs/msg/Odometry")]))
    assert cli.code == 2 and "/b/odom (b.odom_topic) is empty" in cli.err
    found = cli.replay(entries, fleet=settings(b={"required": False}))
    assert cli.code == 0 and found["min_gap"] is None and "b was never placed" in found["notes"][-1]
    cli.replay(entries, fleet=settings("cd", {"required": False}))
    assert cli.code == 2 and "/c/odom" in cli.err


def test_commands_on_another_topic_never_pass_for_no_interventions(cli):
    entries = [(time, topic.removesuffix("_nominal"), message) for time, topic, message in approach(0.02)]
    cli.replay(entries)
    assert cli.code == 2 and "/a/cmd_vel_nominal (a.cmd_vel_in_topic) is not in the bag" in cli.err
    assert "add --unfiltered" in cli.err and "/a/cmd_vel (geometry_msgs/msg/Twist): 61 messages" in cli.err
    assert cli.replay(entries, "--unfiltered")["interventions"] > 10 and cli.code == 0


def test_lack_of_commands_is_stated(cli):
    entries = without(approach(), "/a/cmd_vel_nominal")
    found = cli.replay(entries)
    assert cli.code == 0 and found["min_gap"] == pytest.approx(0.3) and "has no commands" in found["notes"][0]
    assert "needs commands" in cli.replay(entries, "--max-interventions", "0")["error"] and cli.code == 2


def test_thresholds_set_the_exit_code(cli):
    bag = write_bag(cli.folder / "bag", approach(0.02))
    count = cli.replay(bag)["interventions"]
    for flag, good, bad in (("--min-gap", 0.019, 0.021), ("--max-interventions", count, count - 1)):
        assert not cli.replay(bag, flag, good)["failures"] and cli.code == 0
        assert flag in cli.replay(bag, flag, bad)["failures"][0] and cli.code == 1
    assert cli.replay(bag, "--min-gap", "0.1", fleet=settings("a"))["min_gap"] is None and cli.code == 2
    for flags in (("--min-gap", "nan"), ("--min-gap", "0,1"), ("--max-interventions", "-1")):
        with pytest.raises(SystemExit, match="2"):
            cli.replay(bag, *flags)


def test_closed_loop_stops_short_and_says_that_the_planner_could_not_react(cli):
    found = cli.replay(approach(-0.3), "--closed-loop", fleet=settings(deadlock="none"))
    assert cli.code == 0 and found["recorded_min_gap"] == pytest.approx(-0.3, abs=1e-3)
    assert 0.025 < found["min_gap"] < 0.08 and found["interventions"] > 10
    assert found["mode"] == "closed_loop" and "could not react" in found["notes"][0]


def test_closed_loop_takes_its_start_from_transforms(cli):
    entries = [(time, "/tf", ROS2.transform("map", "base_link", (0.0, 0.0, 0.0))) for time in TIMES[10:]]
    entries += [(time, "/a/cmd_vel_nominal", ROS2.twist(ROBOT["max_speed"])) for time in (*TIMES, 3.4, 3.8)]
    found = cli.replay(entries, "--closed-loop", fleet=settings("a", {"pose_source": "tf"}, {"wall": WALL}))
    assert found["recorded_min_gap"] == pytest.approx(1.6) and 0.025 < found["min_gap"] < 0.08


def through(keep=lambda time: True, speed=0.5, rate=20):
    """For 12 s, a drives through the parked b. Only some of its poses are recorded."""
    times = [step / rate for step in range(12 * rate + 1)]
    entries = [(time, "/a/odom", ROS2.pose((speed * (time - 6.25), 0.0, 0.0))) for time in times if keep(time)]
    entries += [(time, "/a/cmd_vel_nominal", ROS2.twist(speed)) for time in times]
    return entries + [(time, "/b/odom", ROS2.pose((0.0, 0.0, 0.0))) for time in times]


@pytest.mark.parametrize(
    "how",
    [
        {"keep": lambda time: time > 11.8},
        {"keep": lambda time: time == 0.0},
        {"keep": lambda time: not 4.0 < time < 8.5},
        {"speed": 4.0, "rate": 1},
    ],
    ids=["late", "dies", "drops out", "faster than its max_speed"],
)
def test_robot_that_went_unseen_never_passes_for_a_clean_run(cli, how):
    found = cli.replay(through(**how))
    assert cli.code == 2 and not found["touched"] and "a could not be followed for" in found["problems"][0]


def test_leader_whose_poses_drop_out_is_not_run_over(cli):
    times = [step / 10 for step in range(400)]
    entries = [(time, "/a/odom", ROS2.pose((0.5 * time, 0.0, 0.0))) for time in times]
    entries += [(t, "/b/odom", ROS2.pose((0.5 * t + 1.0, 0.0, 0.0))) for t in times if not 5.0 < t < 7.5]
    found = cli.replay(entries)
    assert cli.code == 0 and found["min_gap"] == pytest.approx(0.2) and "b could not be followed" in found["notes"][-1]


def test_parked_robot_with_one_pose_is_still_judged(cli):
    entries = [*without(through(), "/b/odom"), (0.0, "/b/odom", ROS2.pose((0.0, 0.0, 0.0)))]
    assert not cli.replay(entries)["problems"] and cli.code == 1


def test_odometry_of_no_robot_is_pointed_out_and_a_measured_twist_is_no_command(cli):
    found = cli.replay([*approach(), (0.0, "/c/odom", ROS2.pose((0, 0, 0))), (0.0, "/vrpn/b/twist", ROS2.twist(0.0))])
    assert cli.code == 0 and "no robot for /c/odom" in found["notes"][1]


def test_closed_loop_with_no_commands_is_refused(cli):
    assert "needs commands" in cli.replay(without(approach(-0.1), "/a/cmd_vel_nominal"), "--closed-loop")["error"]
