"""`ellipsoid-cbf demo`: a scene on three ROS nodes, or in this process."""

import os
import subprocess
import sys
import time
import warnings
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from .._errors import EllipsoidCbfError
from ..control._rehearsal import ready_controller
from ..ros._loopback import loopback_environment
from ..sim._report import Progress, output_folder, report
from ..sim._run import run_scene
from ..sim._scene import find_scene, load_scene
from ..sim._world import World

_START_UP = 180.0  # s allowed beyond the scene itself, for starting and drawing


def demo(options: Namespace) -> int:
    """Play a scene and report on it. Returns 1 if bodies touched in spite of the filter."""
    path, filtered = find_scene(options.scene), not options.no_filter
    scene = load_scene(path)
    for text in scene.config.warnings:
        warnings.warn(text, stacklevel=1)
    folder = output_folder(options.output, path.stem if filtered else f"{path.stem}-no-filter")
    if not filtered:
        why = "the filter is off"
    elif options.no_ros:
        why = "--no-ros was given"
    elif not (why := _ros_trouble()):
        ready_controller(scene.config)  # a first start compiles here, where the user is told of it
        return _run_nodes(path, folder, 4.0 * scene.duration + _START_UP)
    print(f"Running {path.stem} in one process, since {why}.", flush=True)
    world = World(scene)
    progress = Progress(world)
    run_scene(world, filtered, progress.show)
    progress.close()
    report(world, folder)
    return int(filtered and world.judge.contact)


def _ros_trouble() -> str:
    try:
        from ..ros import _filter_node, _simulator_node  # noqa: F401
    except ImportError as error:
        return f"ROS 2 is neither sourced nor installed from its wheels ({error})"
    return ""


def _run_nodes(scene: Path, folder: Path, patience: float) -> int:
    environment = {**os.environ, **loopback_environment()}
    source = f"the sourced ROS {os.environ['ROS_DISTRO']}" if "ROS_DISTRO" in os.environ else "the ROS 2 wheels"
    print(f"Running {scene.stem} as three nodes on {source}, on loopback, domain {environment['ROS_DOMAIN_ID']}.")
    sys.stdout.flush()
    with ExitStack() as stack:

        def start(node: str, log: IO[str] | None, **paths: Path) -> "subprocess.Popen[bytes]":
            code = f"import sys; from ellipsoid_cbf.ros._main import {node}; sys.exit({node}())"
            command = [sys.executable, "-c", code, "--ros-args"]
            for key, value in {"config_file": scene, **paths}.items():
                command += ["-p", "{}:='{}'".format(key, str(value).replace("'", "''"))]
            process = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
            stack.callback(_end, process)
            return process

        log = stack.enter_context((folder / "nodes.log").open("a"))
        helpers = {node: start(node, log) for node in ("hyperplane_init", "safety_filter")}
        simulator = start("fleet_simulator", None, output=folder)
        deadline = time.monotonic() + patience
        while simulator.poll() is None:
            if ended := [node for node, process in helpers.items() if process.poll() is not None]:
                raise EllipsoidCbfError(f"{ended[0]} ended early. Its log is in {log.name}")
            if time.monotonic() > deadline:
                raise EllipsoidCbfError(f"the nodes did not finish in {patience:.0f} s. Try --no-ros; see {log.name}")
            time.sleep(0.1)
        return simulator.returncode


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.terminate()
    try:
        process.wait(30.0)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
