import json
import math
import signal
import subprocess

import pytest
import yaml
from fleets import settings
from ros_bench import WANTED, ZERO, node_command, odometry, start_pair, twist


def test_stale_or_non_finite_input_stops_that_robot_until_it_is_good_again(bench):
    start_pair(bench)
    faults = [("a/odom", None), ("a/odom", odometry((math.nan, 0, 0))), ("a/cmd_vel_nominal", None)]
    for topic, message in [*faults, ("a/cmd_vel_nominal", twist(math.inf, 0, 0))]:
        good = bench.repeated.pop(topic)
        if message:
            bench.repeated[topic] = message
        bench.until(lambda: (bench.last("a/cmd_vel"), bench.last("b/cmd_vel")) == (ZERO, WANTED))
        bench.repeated[topic] = good
        bench.until(lambda: bench.last("a/cmd_vel") == WANTED)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_signal_ends_the_node_with_zeros(bench, number):
    process = start_pair(bench)
    process.send_signal(number)
    bench.until(lambda: process.poll() is not None and bench.last("a/cmd_vel") == bench.last("b/cmd_vel") == ZERO)
    assert process.returncode == 0
    assert "Traceback" not in bench.log


def test_filter_works_without_the_init_service_and_adopts_its_planes_at_start_and_on_reset(bench):
    start_pair(bench, poses=((0, 0, 0), (0.9, 0, 0)), deadlock="none")
    assert bench.last("a/cmd_vel")[0] < 0.25
    service = bench.start("hyperplane_init", settings())
    bench.until(lambda: "adopted 1 of 1 planes" in bench.log)

    service.send_signal(signal.SIGSTOP)  # a call that hangs must not hold up the loop
    assert bench.call("safety_filter/reset").success
    count = len(bench.heard["a/cmd_vel"])
    bench.until(lambda: len(bench.heard["a/cmd_vel"]) > count + 50)
    assert bench.log.count("adopted") == 1
    service.send_signal(signal.SIGCONT)
    bench.until(lambda: bench.log.count("adopted 1 of 1 planes") == 2)


def test_init_service_gives_the_maximum_separating_plane_and_names_overlaps(bench):
    bench.start("hyperplane_init", settings("abc"))
    assert "nothing has arrived on a/odom" in bench.call("hyperplane_init/compute").message
    bench.repeated = {"a/odom": odometry((0, 0, 0)), "b/odom": odometry((2, 0, 0)), "c/odom": odometry((2.5, 0, 1))}
    bench.until(lambda: not json.loads(bench.call("hyperplane_init/compute").message)["missing"])
    response = bench.call("hyperplane_init/compute")
    answer = json.loads(response.message)
    assert (response.success, answer["overlaps"], answer["problems"]) == (False, [["b", "c"]], ["b and c overlap"])
    plane = next(plane for plane in answer["planes"] if plane["bodies"] == ["a", "b"])
    assert (*plane["normal"], plane["offset"], plane["gap"]) == pytest.approx((-1.0, 0.0, -1.0, 1.2), abs=1e-3)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"a": {"max_sped": 1.0}}, "a.max_sped is not a setting. Did you mean max_speed?"),
        ({"defaults": {"model": "holonomic"}}, "a has no shape"),
        ({"a": {"order": 1.0}}, "a.order is 1.0, but an order must be above 1"),
        ({"a": {"shape_matrix": [1.0, 2.0, 2.0, 4.0]}}, "singular"),
        ({"a": {"max_speed": -1.0}}, "a.max_speed is -1.0"),
        ({"robots": ["a", "a"]}, "a is a duplicate name"),
        ({"robots": []}, "at least one robot"),
        ({"a": {"semi_axes": [1, 0.5]}}, "use -p config_file:=FILE"),  # too much for ROS's own parser
    ],
)
def test_wrong_fleet_file_ends_start_up_with_one_line(tmp_path, wrong, message):
    path = tmp_path / "fleet.yaml"
    path.write_text(yaml.safe_dump({"/**": {"ros__parameters": settings() | wrong}}))
    run = subprocess.run(
        node_command("safety_filter", "--params-file", path), capture_output=True, text=True, timeout=60
    )
    lines = [line for line in run.stderr.splitlines() if line and "[rcl]" not in line]
    assert (run.returncode, len(lines)) == (2, 1), run.stderr
    assert message in lines[0]
