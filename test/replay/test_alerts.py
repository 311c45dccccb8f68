"""Replay reads messages as the node does, and lists the alerts."""

import csv

import numpy as np
import pytest
from bags import EPOCH, ROS2, approach, write_bag
from fleets import fleet, settings

from ellipsoid_cbf.replay._bag import open_bag
from ellipsoid_cbf.replay._messages import decode
from ellipsoid_cbf.replay._sent import SentCommands

START = EPOCH / 1e9
TIMES = [step / 20 for step in range(81)]
PARKED = [(time, "/b/odom", ROS2.pose((4.0, 0.0, 0.0), time=START + time)) for time in TIMES]


def cruise(pose=lambda time: (0.5 * time, 0.0, 0.0), stamp=lambda time: START + time, **keys):
    """For 4 s, a drives at 0.5 m/s towards the parked b, up to a gap of 1.2 m."""
    poses = [(t, "/a/odom", ROS2.pose(pose(t), velocity=(0.5, 0.0, 0.0), time=stamp(t), **keys)) for t in TIMES]
    return poses + PARKED


def commands(topic="/a/cmd_vel_nominal", late=0.0):
    return [(time, topic, ROS2.twist(0.5, stamped=True, time=START + time - late)) for time in TIMES]


def kinds(found):
    return [(alert["kind"], alert["robot"]) for alert in found["alerts"]]


def test_honest_recording_has_no_alerts(cli):
    assert cli.replay(cruise() + commands())["alerts"] == []


def test_contact_is_one_alert_and_still_one_event(cli):
    found = cli.replay(approach(-0.1))
    (alert,) = found["alerts"]
    assert (alert["kind"], alert["robot"], alert["body"]) == ("contact", "a", "b")
    assert alert["start"] == pytest.approx(2.8, abs=0.07)
    assert [event["kind"] for event in found["events"]].count("contact") == 1


def test_repeated_message_is_in_the_json_and_the_summary(cli):
    frozen = cruise(lambda time: (0.5 * min(time, 3.0), 0.0, 0.0), lambda time: START + min(time, 3.0))
    found = cli.replay(frozen + commands())
    alert = next(alert for alert in found["alerts"] if "repeated one message" in alert["text"])
    assert (alert["kind"], alert["start"], alert["end"]) == ("pose", pytest.approx(3.52), pytest.approx(4.02))
    assert alert in found["events"]
    cli("replay", "bag1", "--config", "replayed.yaml")
    assert "pose alert from 3.52 to 4.02 s: a: a/odom has repeated one message" in cli.out


def test_reset_odometry_is_named_and_not_taken_for_a_clean_run(cli):
    reset = cruise(lambda time: (0.5 * (time - (time >= 1.0)), 0.0, 0.0), frame="odom")
    found = cli.replay(reset + commands(), fleet=settings(a={"odom_origin": [0.0, 0.0, 0.0]}))
    assert "restarted at zero" in found["alerts"][0]["text"]
    assert cli.code == 2


@pytest.mark.parametrize("flags", [(), ("--closed-loop",)])
@pytest.mark.parametrize("by", ["setting", "transform"])
def test_sensors_odometry_is_moved_to_the_base(cli, by, flags):
    entries = cruise(lambda time: (0.5 * time - 0.2, 0.0, 0.0), child="camera") + commands()
    block = {"odom_child_pose": [-0.2, 0.0, 0.0]} if by == "setting" else {}
    if by == "transform":
        entries.insert(0, (0.0, "/tf", ROS2.transform("base_link", "camera", (-0.2, 0.0, 0.0))))
    found = cli.replay(entries, *flags, fleet=settings(a=block))
    assert found["recorded_min_gap"] == pytest.approx(1.2, abs=1e-3)
    assert found["alerts"] == []


def test_sensors_odometry_with_no_transform_is_named(cli):
    assert kinds(cli.replay(cruise(child="camera") + commands())) == [("pose", "a")]
    assert cli.code == 0


@pytest.mark.parametrize(("block", "reason"), [({}, "free"), ({"max_cmd_vel_age": 1.0}, "stale_command")])
def test_late_commands_are_judged_by_the_recorders_clock(cli, block, reason):
    found = cli.replay(cruise() + commands(late=5.0), "--csv", "table.csv", fleet=settings(a=block))
    assert kinds(found) == [("command", "a")]
    with (cli.folder / "table.csv").open() as file:
        assert {row["reason"] for row in csv.DictReader(file) if row["robot"] == "a"} == {reason}


def test_recorded_output_does_not_lengthen_the_run_or_count_as_commands(cli):
    plain = cli.replay(cruise() + commands())
    found = cli.replay([*cruise(), *commands(), *commands("/a/cmd_vel"), (9.0, "/a/cmd_vel", ROS2.twist(0.0))])
    assert found | {"source": ""} == plain | {"source": ""}


@pytest.mark.parametrize(
    ("topics", "unfiltered", "block", "expected"),
    [
        (("/a/cmd_vel_nominal", "/a/cmd_vel"), False, {}, (0.2, 0.0, 0.0)),
        (("/a/cmd_vel_nominal",), False, {}, (0.1, 0.0, 0.0)),
        (("/a/cmd_vel",), True, {}, (0.1, 0.0, 0.0)),
        (("/a/cmd_vel_nominal", "/a/cmd_vel"), False, {"cmd_vel_in_frame": "world"}, (0.2, 0.0, 0.0)),
        (("/a/cmd_vel",), True, {"cmd_vel_in_frame": "world"}, (0.0, -0.1, 0.0)),
    ],
)
def test_base_was_sent_the_filters_output_or_else_the_planners(tmp_path, topics, unfiltered, block, expected):
    entries = [(1.0, topic, ROS2.twist(0.1 * number)) for number, topic in enumerate(topics, 1)]
    with open_bag(write_bag(tmp_path / "bag", entries)) as bag:
        sent = SentCommands(bag, fleet("a", block), unfiltered)
        for message in bag.messages(sent.channels):
            sent.put(message.channel, decode(message), 1.0)
    poses = np.array([[0.0, 0.0, np.pi / 2]])
    assert np.isnan(sent.at(0.9, poses)).all()
    assert sent.at(1.2, poses)[0] == pytest.approx(expected)
    assert np.isnan(sent.at(1.6, poses)).all()


def stop_and_go(lateness, sent_on, asked=None):
    """For 16 s, a's base is sent 0.8 m/s and zeros in turns of 2 s. `asked` is what a planner said before a filter."""
    entries = []
    x = speed = 0.0
    for step in range(800):
        time = step / 50
        entries.append((time, sent_on, ROS2.twist(0.8 * (time % 4.0 < 2.0))))
        if asked is not None:
            entries.append((time, "/a/cmd_vel_nominal", ROS2.twist(asked)))
        entries.append((time, "/a/odom", ROS2.pose((x, 0.0, 0.0), velocity=(speed, 0.0, 0.0))))
        change = float(np.clip(0.8 * ((time - lateness) % 4.0 < 2.0) - speed, -0.04, 0.04))
        x += (speed + 0.5 * change) / 50
        speed += change
    return entries


@pytest.mark.parametrize("lateness", [0.05, 0.5])
@pytest.mark.parametrize("recorded", ["with a filter", "unfiltered", "only nominal"])
def test_base_is_judged_by_what_it_was_really_sent(cli, recorded, lateness):
    topic = "/a/cmd_vel_nominal" if recorded == "only nominal" else "/a/cmd_vel"
    entries = stop_and_go(lateness, topic, asked=0.0 if recorded == "with a filter" else None)
    flags = ["--unfiltered"] * (recorded == "unfiltered")
    found = cli.replay(entries, *flags, fleet=settings("a"))
    disobeys = lateness > 0.1
    assert set(kinds(found)) == ({("base", "a")} if disobeys else set())
    assert any("judged by" in note for note in found["notes"]) == (disobeys and recorded == "only nominal")
    assert cli.code == 0
