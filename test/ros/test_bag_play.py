"""A bag played into the live node with /clock, against the same bag replayed offline."""

import csv

import pytest
from bags import EPOCH, ROS2, write_bag
from fleets import settings
from ros_bench import Odometry, Twist, read_twist
from rosbags.rosbag2 import Reader

Clock = pytest.importorskip("rosgraph_msgs.msg").Clock
# The recorded bases cannot obey the node, which must not learn from that.
FLEET = settings(defaults={"model": "differential", "adapt_to_base": False}, rate=10.0)
PERIOD, EARLY = 100_000_000, 30_000_000  # ns
# The node dates a message between the times on its clock at two looks into its queues. A clock that stands for this
# long (s) before and after each batch leaves it no doubt.
STANDS = 0.12


def near_miss():
    """Two robots pass head-on, too close. Messages come a little before each tick, but for a first that marks zero."""
    entries = [(0.0, "/start", ROS2.turn(0.0))]
    for step in range(1, 61):
        time, x = (step * PERIOD - EARLY) / 1e9, 0.05 * step - 1.5
        for name, pose in (("a", (x, 0.0, 0.0)), ("b", (-x, 0.42, 3.14159))):
            entries.append((time, f"/{name}/odom", ROS2.pose(pose, velocity=(0.5, 0.0, 0.0))))
            entries.append((time, f"/{name}/cmd_vel_nominal", ROS2.twist(0.5)))
    return entries


def test_live_node_and_replay_step_in_at_the_same_ticks(bench, cli):
    bag = write_bag(cli.folder / "bag", near_miss())
    found = cli.replay(bag, "--csv", "offline.csv", fleet=FLEET)
    with open("offline.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    with Reader(bag) as reader:
        recording = [(time, found.topic[1:], bytes(data)) for found, time, data in reader.messages()][1:]
    assert 5 < found["interventions"] < 40

    kinds = {topic: Odometry if "odom" in topic else Twist for _, topic, _ in recording} | {"/clock": Clock}
    outputs = [bench.listen(f"{name}/cmd_vel") for name in "ab"]
    bench.start("safety_filter", FLEET, "-p", "use_sim_time:=true")
    bench.until(lambda: "ready" in bench.log and all(output.get_publisher_count() for output in outputs))
    bench.until(lambda: all(bench.publisher(*entry).get_subscription_count() for entry in kinds.items()))
    bench.spin(0.5)

    def set_clock(time):
        clock = Clock()
        clock.clock.sec, clock.clock.nanosec = divmod(time, 1_000_000_000)
        bench.publish("/clock", clock)

    set_clock(EPOCH)
    bench.spin(0.04)
    live = {"a": [], "b": []}
    for step in range(60):
        batch = recording[4 * step :][:4]
        set_clock(batch[0][0])
        bench.spin(STANDS)
        for _, topic, data in batch:
            bench.publisher(topic, kinds[topic]).publish(data)
        bench.spin(STANDS)
        bench.heard["a/cmd_vel"].clear(), bench.heard["b/cmd_vel"].clear()
        set_clock(batch[0][0] + EARLY)
        bench.until(lambda: all(bench.heard[f"{name}/cmd_vel"] for name in live))
        for name, commands in live.items():
            commands.append(read_twist(bench.heard[f"{name}/cmd_vel"][0]))

    for name, commands in live.items():
        offline = [row for row in rows if row["robot"] == name][-60:]
        assert [command != (0.5, 0.0, 0.0) for command in commands] == [row["reason"] != "free" for row in offline]
        assert commands == [
            pytest.approx([float(row[axis]) for axis in ("vx", "vy", "wz")], abs=0.02) for row in offline
        ]
        status = bench.until_status(name, "")
        assert {item.key: item.value for item in status.values}["interventions"] == str(
            found["robots"][name]["interventions"]
        )
