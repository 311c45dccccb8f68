"""`ellipsoid-cbf exercise` in a process of its own, with a base that obeys at once."""

import math
import signal
import subprocess
import sys

import pytest
import yaml
from fleets import settings
from ros_bench import ZERO, odometry, read_twist

from ellipsoid_cbf import load_config
from ellipsoid_cbf.calibration._recording import read_recording
from ellipsoid_cbf.replay._bag import open_bag

TwistStamped = pytest.importorskip("geometry_msgs.msg").TwistStamped
Clock = pytest.importorskip("rosgraph_msgs.msg").Clock
MAIN = "import sys; from ellipsoid_cbf.cli._main import main; sys.exit(main())"


def start(bench, answer, *arguments):
    topics = {"odom_topic": f"{bench.namespace}/odom", "cmd_vel_out_topic": f"{bench.namespace}/cmd_vel"}
    keys = topics | {"model": "differential", "enable_stamped_cmd_vel": True, "odom_timeout": 20.0}
    (bench.folder / "fleet.yaml").write_text(yaml.safe_dump(settings("a", keys)))
    bench.repeated["odom"] = odometry(ZERO)
    command = [sys.executable, "-c", MAIN, "exercise", "--config", "fleet.yaml", "--patch", "9", "9", "-o", "bag"]
    command += arguments
    with (bench.folder / "log").open("a") as log:
        process = subprocess.Popen(command, cwd=bench.folder, stdin=subprocess.PIPE, stdout=log, stderr=log, text=True)
    bench.processes.append(process)
    with process.stdin:
        process.stdin.write(answer)
    return process


def test_robot_is_driven_and_recorded_and_gets_zeros_on_ctrl_c(bench):
    pose, heard = [0.0, 0.0, 0.0], []

    def obey(message):
        heard.append(twist := read_twist(message))
        pose[0] += 0.02 * twist[0] * math.cos(pose[2])
        pose[2] += 0.02 * twist[2]
        bench.repeated["odom"] = odometry(pose)

    bench.node.create_subscription(TwistStamped, "cmd_vel", obey, 100)
    process = start(bench, "yes\n")
    bench.until(lambda: heard and heard[-1][2] != 0.0)
    process.send_signal(signal.SIGINT)
    bench.until(lambda: process.poll() is not None and heard[-1] == ZERO)
    assert process.returncode == 130 and "Traceback" not in bench.log
    with open_bag(bench.folder / "bag") as bag:
        recording = read_recording(bag, load_config(bench.folder / "fleet.yaml").robots[0])
    twists = [twist for _, twist in recording.commands]
    assert (0.08, 0.0, 0.0) in twists and twists[-1] == ZERO and recording.odometry[-1][1].pose[0] > 0.02


@pytest.mark.parametrize(
    ("answer", "rival", "words"), [("", False, "not confirmed"), ("yes\n", True, "also publishes")]
)
def test_nothing_is_sent_unconfirmed_or_beside_another_publisher(bench, answer, rival, words):
    bench.listen("cmd_vel", TwistStamped)
    if rival:
        bench.publisher("cmd_vel", TwistStamped)
    process = start(bench, answer)
    bench.until(lambda: process.poll() is not None)
    assert process.returncode == 2 and words in bench.log
    assert not bench.heard["cmd_vel"] and not (bench.folder / "bag").exists()


def test_robot_gets_zeros_when_simulated_time_stops(bench):
    """The bridge of /clock may have died, while the base drives on."""
    bench.listen("cmd_vel", TwistStamped)
    process = start(bench, "yes\n", "--sim-time")
    clock = bench.repeated["/clock"] = Clock()

    def advance():
        clock.clock.sec, clock.clock.nanosec = divmod(10**9 * clock.clock.sec + clock.clock.nanosec + 20_000_000, 10**9)

    timer = bench.node.create_timer(0.02, advance)
    bench.until(lambda: bench.last("cmd_vel") == (0.08, 0.0, 0.0))
    timer.cancel()
    bench.until(lambda: process.poll() is not None and bench.last("cmd_vel") == ZERO, patience=20.0)
    assert process.returncode == 2 and "/clock has stood still" in bench.log


def test_base_that_listens_elsewhere_is_refused_with_both_remedies(bench):
    """A file from `init` has a new output topic, to which no base listens yet."""
    process = start(bench, "yes\n")
    bench.until(lambda: process.poll() is not None)
    assert process.returncode == 2 and "Set that to the base's topic, or remap the base" in bench.log
