"""Several sensors on a robot: when each message was taken, where its sensor sits, and what stops the robot."""

import dataclasses
import math

import numpy as np
import pytest
from clouds import OPTICAL, optical_wall
from fleets import fleet

from ellipsoid_cbf import Reason, Scan
from ellipsoid_cbf.fleet._fleet import Fleet
from ellipsoid_cbf.fleet._poses import PoseBook, PoseSample
from ellipsoid_cbf.fleet._scan_book import ScanBook
from ellipsoid_cbf.fleet._sensor_samples import SensorSample
from ellipsoid_cbf.fleet._status import robot_status

EPOCH = 1000.003  # s on the filter's clock at the start
SCAN = Scan(np.full(90, 3.0), -math.pi, math.tau / 90)
SENSORS = {"sensors": ["rear", "camera"], "rear": {"type": "scan", "pose": [0, 0, 3.14]}, "camera": {"type": "cloud"}}


def play(lags, *, odometry_lag=0.0, duration=0.0, latency=0.0, **keys):
    """Put a scan every 0.1 s, each stamped some lag (s) before its receipt. Return the book and the last receipt."""
    config = fleet("a", {"scan_topic": "scan", "latency": latency, **keys})
    scans = ScanBook(config, PoseBook(config))
    for step, lag in enumerate(lags):
        time = EPOCH + 0.1 * step
        stamp = 0.0 if odometry_lag is None else time - odometry_lag
        scans.book.put(0, time, PoseSample((0.0, 0.0, 0.0), stamp=stamp))
        scans.put("a", 0, time, SensorSample(SCAN, stamp=0.0 if lag is None else time - lag, duration=duration))
        scans.readings(time)
    return scans, time


@pytest.mark.parametrize(
    ("lag", "keys", "age"),
    [
        (0.2, {}, 0.2),
        (0.2, {"odometry_lag": None}, 0.2),
        (0.2, {"scan_delay": 0.3}, 0.2),
        (0.2, {"odometry_lag": 0.05}, 0.15),  # as much older than the newest pose
        (40.2, {"odometry_lag": 40.0}, 0.2),  # the robot's clock is behind
        (-39.8, {"odometry_lag": -40.0}, 0.2),
        (0.2, {"odometry_lag": 40.0}, 0.2),  # only the odometry's is
        (0.2, {"duration": 0.1}, 0.15),
        (0.0, {"duration": 0.1}, 0.0),  # stamped at its last beam
        (0.001, {"scan_delay": 0.3}, 0.3),  # stamped as it was sent
        (None, {"scan_delay": 0.3}, 0.3),
        (40.0, {"scan_delay": 0.3}, 0.3),
        (-1.0, {"scan_delay": 0.3}, 0.3),
    ],
)
def test_sweep_is_dated_by_its_stamp_where_clocks_agree_and_else_by_its_delay(lag, keys, age):
    scans, now = play([lag] * 3, **keys)
    assert now - scans.readings(now + 1e-9)["a"][0].time == pytest.approx(age, abs=1e-9)
    assert scans.advice("a") == []


def test_unused_stamps_are_named_unless_there_is_a_delay():
    scans, now = play([40.0] * 3)
    assert scans.readings(now)["a"][0].time == now
    assert "scan is stamped 40 s behind" in scans.advice("a")[0] and "set scan_delay" in scans.advice("a")[0]


def test_sweep_that_overtakes_the_odometry_waits_for_the_pose_of_its_time():
    scans, now = play([0.0] * 5, odometry_lag=0.15, latency=0.2)
    assert scans.readings(now)["a"][0].time == pytest.approx(now - 0.05)
    assert scans.readings(now + 0.16)["a"][0].time == pytest.approx(now + 0.15)


def test_backlog_goes_stale_however_long_until_a_reset():
    scans, now = play(np.arange(0.0, 5.0, 0.05))
    assert "by its stamp, the newest scan on scan is older than scan_timeout" in scans.readings(now)["a"][0]
    scans.trust_clocks_anew()
    scans.put("a", 0, now, SensorSample(SCAN, stamp=now - 4.9))
    assert scans.readings(now)["a"][0].time == now


def test_clock_that_is_set_back_stops_no_robot():
    scans, now = play([0.1, 0.1, 30.0, 30.0])
    assert scans.readings(now)["a"][0].time == now


def test_driver_that_repeats_one_message_goes_stale():
    scans, now = play(0.1 * np.arange(10))
    assert "has repeated one message" in scans.readings(now)["a"][0]


def test_stamps_in_whole_seconds_are_not_used():
    scans, now = play([(EPOCH + 0.1 * step) % 1.0 for step in range(19)], scan_delay=0.05)
    assert scans.readings(now)["a"][0].time == pytest.approx(now - 0.05)


def test_robots_that_stay_keep_their_messages_when_others_come_and_go():
    config = fleet("abc", {"scan_topic": "NAME/scan"})
    scans = ScanBook(dataclasses.replace(config, robots=config.robots[:2]), PoseBook(config))
    scans.put("b", 0, 1.0, SensorSample(SCAN))
    scans.regroup(dataclasses.replace(config, robots=config.robots[1:]))
    assert list(scans.feeds) == ["b", "c"] and scans.readings(1.0)["b"][0].scan is SCAN
    assert scans.readings(1.0)["c"] == ["nothing has arrived on c/scan"]


def test_large_clouds_take_turns_and_small_ones_and_refusals_do_not_wait():
    config = fleet("abcde", {"sensors": ["camera"], "camera": {"type": "cloud"}})
    scans = ScanBook(config, PoseBook(config))
    contents = dict.fromkeys("abc", np.zeros((200_000, 3))) | {"d": np.zeros((1000, 3)), "e": "is cut short"}
    fresh = []
    for time in range(6):
        for name, content in contents.items():
            scans.put(name, 0, time, SensorSample(content))
        readings = scans.readings(time)
        fresh.append("".join(name for name, (reading,) in readings.items() if not isinstance(reading, str)))
        assert "cut short" in readings["e"][0]
    assert fresh == ["ad", "bd", "cd"] * 2


def tick(layer, time, rear=SCAN, camera=None, frame="optical"):
    layer.book.put(0, time, PoseSample((0.0, 0.0, 0.0)))
    layer.put_command(0, time, (0.1, 0.0, 0.0))
    if rear:
        layer.scans.put("a", 0, time, SensorSample(rear))
    layer.scans.put("a", 1, time, SensorSample(np.array(optical_wall(2.0)) if camera is None else camera, frame))
    result = layer.tick(time)
    return result, robot_status(layer.config, result, 0).text


@pytest.fixture
def layer():
    layer = Fleet(fleet("a", SENSORS))
    layer.book.trees["/tf"].put("base_link", "camera", (0.3, 0.0, 0.5), (0, 0, 0, 1), None)
    layer.book.trees["/tf"].put("camera", "optical", (0.0, 0.0, 0.0), OPTICAL, None)
    return layer


def test_cloud_in_an_optical_frame_shows_the_wall_and_not_the_floor(layer):
    done, _ = tick(layer, 0.0, camera=np.array(optical_wall(0.3)) * (0.3, 1.0, 1.0))
    near = done.pieces[np.hypot(*done.pieces[:, :2].T) < 1.0]
    assert len(near) and near[:, 0] == pytest.approx(0.6, abs=1e-3)


def test_one_stale_sensor_stops_its_robot_and_is_named(layer):
    assert tick(layer, 0.0)[1] == "free"
    done, text = tick(layer, 0.6, rear=None)
    assert done.result.reasons == (Reason.STALE_SCAN,) and not done.result.commands.any()
    assert text == "stopped: sensor rear: no scan on a/rear for more than rear.timeout (0.5 s)"
    layer.bypass(0, True)
    assert tick(layer, 0.62, rear=None)[0].result.commands[0, 0] == 0.1


def test_refused_cloud_stops_its_robot_at_once_and_until_the_next(layer):
    tick(layer, 0.0)
    done, text = tick(layer, 0.02, camera="is cut short")
    assert not done.result.commands.any() and text == "stopped: sensor camera: the cloud on a/camera is cut short"
    assert tick(layer, 0.04)[1] == "free"


@pytest.mark.parametrize(("frame", "is_warned_of"), [("optical", False), ("base_link", True), ("", True)])
def test_cloud_that_does_not_tell_where_its_sensor_is_gets_a_warning(layer, frame, is_warned_of):
    assert tick(layer, 0.0, camera=np.array([[3.0, 0.0, 0.5]]), frame=frame)[1] == "free"
    assert ["a/camera is in the base frame" in text for text in layer.scans.advice("a")] == [True] * is_warned_of


def test_cloud_that_cannot_be_placed_on_the_robot_stops_it(layer):
    tree = layer.book.trees["/tf"]
    assert "Set camera.pose" in tick(layer, 0.0, frame="elsewhere")[1]
    tree.put("odom", "base_link", (0.0, 0.0, 0.0), (0, 0, 0, 1), 0.0)
    assert "does not move with the robot" in tick(layer, 0.02, frame="odom")[1]
    tree.put("base_link", "camera", (0.3, 0.0, 0.5), (0, 0, 0, 1), 0.04)
    assert tick(layer, 0.04)[1] == "free"
    assert "older than tf_timeout" in tick(layer, 9.0)[1]
