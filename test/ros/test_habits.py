"""What a user of ROS expects of any node."""

import math
import signal
import subprocess
import time

import psutil
import pytest
import yaml
from fleets import WALL, settings
from maps import write_map
from ros_bench import WANTED, ZERO, node_command, start_pair

from ellipsoid_cbf import load_config

interfaces = pytest.importorskip("rcl_interfaces.srv")
lifecycle = pytest.importorskip("lifecycle_msgs.srv")
Transition = pytest.importorskip("lifecycle_msgs.msg").Transition
to_python = pytest.importorskip("rclpy.parameter").parameter_value_to_python


def dump(bench, node):
    """Write a node's parameters as `ros2 param dump` does."""
    names = sorted(bench.call(f"{node}/list_parameters", kind=interfaces.ListParameters).result.names)
    request = interfaces.GetParameters.Request(names=names)
    tree = {}
    for name, value in zip(
        names, bench.call(f"{node}/get_parameters", request, interfaces.GetParameters).values, strict=True
    ):
        *path, key = name.split(".")
        block = tree
        for part in path:
            block = block.setdefault(part, {})
        block[key] = to_python(value)
    return tree


@pytest.mark.parametrize(("names", "arguments"), [("ab", ()), ("ab", ("-p", "robot:=a")), (["a", "robot"], ())])
def test_dump_of_the_parameters_loads_again(bench, tmp_path, names, arguments):
    car = {"model": "ackermann", "wheelbase": 0.5, "max_steering_angle": 0.5, "max_steering_rate": math.inf}
    blocks = {
        "a": car | {"footprint": "[[0.5, 0.2], [0.5, -0.2], [-0.1, 0.0]]", "scan_pose": [0.1, 0.0, 0.0]},
        names[1]: {"capsule": [0.4, 0.2], "odom_origin": [1.0, 2.0, 3.0]},
        "p": {"model": "uncontrolled", "semi_axes": [0.3, 0.3], "max_speed": 1.5},
    }
    blocks["a"] |= {"odom_child_pose": [0.2, 0.0, 3.0], "cmd_vel_in_frame": "world", "max_cmd_vel_age": 0.4}
    blocks["a"] |= {"plan_topic": "NAME/plan", "plan_timeout": math.inf, "others_topic": "NAME/other_robots"}
    blocks["p"] |= {"odom_child_pose": [0.1, 0.0, 0.0], "localization_distance": math.inf}
    write_map(tmp_path, [[0, 254], [254, 254]])
    original = tmp_path / "original.yaml"
    original.write_text(yaml.safe_dump(settings([*names, "p"], {}, {"wall": WALL}, map="map.yaml", **blocks)))
    place = ("-r", f"__ns:={bench.namespace}")
    bench.run(node_command("safety_filter", "-p", f"config_file:={original}", *place, *arguments))
    first, saved = dump(bench, "safety_filter"), tmp_path / "elsewhere" / "dump.yaml"
    saved.parent.mkdir()
    saved.write_text(yaml.dump({f"{bench.namespace}/again": {"ros__parameters": first}}))
    assert load_config(saved) == load_config(original)

    original.unlink()
    bench.run(node_command("safety_filter", "--params-file", saved, *place, "-r", "__node:=again"))
    assert dump(bench, "again") == first


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["config:=fleet.yaml"], "A node takes -p config_file:=FILE"),
        (["config_file:=fleet.yaml", "margin:=0.2"], "the parameter margin would be ignored"),
        (["config_file:=fleet.yaml", "a.latency:=0.2"], "the parameter a.latency would be ignored"),
    ],
)
def test_parameter_that_would_not_count_is_refused(arguments, message):
    command = node_command("safety_filter", *(word for argument in arguments for word in ("-p", argument)))
    run = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert run.returncode == 2 and message in run.stderr


def test_other_nodes_key_is_only_a_warning(bench):
    start_pair(bench, robot_description="<robot/>", FollowPath={"critics": ["a"]})
    assert bench.last("a/cmd_vel") == WANTED
    assert "may be another node's: FollowPath, robot_description" in bench.log


def test_lifecycle_node_sends_zeros_unless_it_is_active(bench):
    def change(transition):
        request = lifecycle.ChangeState.Request(transition=Transition(id=transition))
        return bench.call("safety_filter/change_state", request, lifecycle.ChangeState).success

    def only_zeros():
        bench.until(lambda: bench.last("a/cmd_vel") == ZERO)
        bench.heard["a/cmd_vel"].clear()
        bench.until_status("a", "is not active")
        bench.until(lambda: len(bench.heard["a/cmd_vel"]) > 10)
        return all(message == type(message)() for message in bench.heard["a/cmd_vel"])

    start_pair(bench, arguments=("-p", "lifecycle:=true"), moving=False)
    assert only_zeros()
    assert not change(Transition.TRANSITION_ACTIVATE)  # it has yet to be configured
    assert change(Transition.TRANSITION_CONFIGURE) and only_zeros()
    for ending in (Transition.TRANSITION_DEACTIVATE, Transition.TRANSITION_ACTIVE_SHUTDOWN):
        assert change(Transition.TRANSITION_ACTIVATE)
        bench.until(lambda: bench.last("a/cmd_vel") == WANTED)
        assert change(ending) and only_zeros()
    assert bench.call("safety_filter/get_state", kind=lifecycle.GetState).current_state.label == "finalized"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_first_start_says_that_it_compiles_and_ends_at_a_signal(bench, tmp_path, monkeypatch, number):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "empty"))
    process = bench.start("safety_filter", settings())
    bench.until(lambda: "compiling" in bench.log and psutil.Process(process.pid).children())
    time.sleep(2.0)
    workers = psutil.Process(process.pid).children()
    process.send_signal(number)
    assert process.wait(30.0) == (-number if number == signal.SIGKILL else 0)
    bench.until(lambda: not any(worker.is_running() and worker.status() != "zombie" for worker in workers))
    # Nothing waited for the compiler: it never got to the end of a job.
    assert not list(tmp_path.glob("empty/**/*_tick-2")) and "ready" not in bench.log and "Traceback" not in bench.log
