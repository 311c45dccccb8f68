import csv
import subprocess
import sys

import pytest
import yaml
from bags import EPOCH, ROS2, approach, write_bag
from fleets import settings
from rosbags.rosbag2 import Reader

ALL = ("--csv", "out/table.csv", "--html", "out/page.html", "--output-bag", "out/commands")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.name != "replayed.yaml"}


@pytest.fixture
def bag(cli):
    return write_bag(cli.folder / "bag", approach(0.02))


@pytest.mark.parametrize("stamped", [False, True])
def test_table_and_bag_hold_the_filtered_commands(cli, bag, stamped):
    found = cli.replay(bag, *ALL, fleet=settings(a={"enable_stamped_cmd_vel_out": stamped}))
    with open("out/table.csv", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["robot"] == "a"]
    changed = [row for row in rows if row["reason"] in ("avoiding", "braking")]
    assert len(rows) == found["ticks"] and len(changed) == found["interventions"]
    assert {row["blocker"] for row in changed} == {"b"} and rows[0]["vx"] == rows[-1]["nominal_vx"] == "0.500000"
    assert (float(rows[-1]["x"]), float(rows[-1]["gap"])) == pytest.approx((-0.82, 0.02))
    with Reader("out/commands") as reader:
        assert reader.topics["/b/cmd_vel"].msgcount == 51  # zeros for stop_pub_timeout, and then silence
        sent = list(reader.messages(reader.topics["/a/cmd_vel"].connections))
    for row, (connection, time, data) in zip(rows, sent, strict=True):
        message = ROS2.store.deserialize_cdr(data, connection.msgtype)
        twist = message.twist if stamped else message
        assert (twist.linear.x, twist.linear.y) == pytest.approx((float(row["vx"]), float(row["vy"])), abs=1e-6)
        assert time - EPOCH == pytest.approx(1e9 * float(row["time"]))


def test_two_runs_give_the_same_bytes_and_need_no_ros(cli, bag):
    (cli.folder / "fleet.yaml").write_text(yaml.safe_dump(settings(hyperplanes="passive", solver="osqp")))
    code = "import sys; sys.modules['rclpy'] = None; from ellipsoid_cbf.cli._main import main; sys.exit(main())"
    command = [sys.executable, "-c", code, "replay", bag, "--config", "fleet.yaml", *ALL[:4], "--overwrite"]
    first, second = ((subprocess.check_output(command, text=True), contents(cli.folder)) for _ in range(2))
    assert first == second
    for words in ("least gap      0.020 m, between a and b at 3.00 s", "a: intervention for b, by up to", "no contact"):
        assert words in first[0]


def test_output_is_replaced_only_when_asked_and_input_never(cli, bag):
    original = contents(bag)
    cli.replay(bag, *ALL)
    (cli.folder / "link").symlink_to(bag / "bag.db3")
    before = contents(cli.folder)
    for flags, words in [
        *((ALL[index : index + 2], "add --overwrite") for index in (0, 2, 4)),
        *((("--csv", name, "--overwrite"), "is an input") for name in ("link", "bag/metadata.yaml", "replayed.yaml")),
        (("--output-bag", "bag", "--overwrite"), "is an input"),
        (("--output-bag", "out", "--overwrite"), "is no bag"),
        (("--html", "out", "--overwrite"), "is no plain file"),
        (("--html", "same", "--csv", "same"), "another output"),
        (("--html", "link/page.html"), "cannot write"),
    ]:
        assert words in cli.replay(bag, *flags)["error"] and cli.code == 2
        assert contents(cli.folder) == before
    cli.replay(approach(0.3), *ALL, "--overwrite")
    assert contents(bag) == original and all(
        before[path] != data for path, data in contents(cli.folder / "out").items() if path.suffix != ".yaml"
    )


def test_run_that_fails_leaves_the_old_output_and_no_draft(cli, bag):
    cli.replay(bag, *ALL)
    before = contents(cli.folder)
    assert "never placed" in cli.replay(bag, *ALL, "--overwrite", fleet=settings(world_frame="earth"))["error"]
    assert contents(cli.folder) == before and len(list((cli.folder / "out").iterdir())) == 3


def test_names_from_a_bag_cannot_steer_the_terminal(cli):
    cli.replay([(0.0, "/x\x1b[2J\n", ROS2.twist(0.0))])
    assert r"/x\x1b[2J\n (geometry_msgs/msg/Twist): 1 messages" in cli.err
