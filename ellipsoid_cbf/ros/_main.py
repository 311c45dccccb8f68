"""The nodes' entry points, and their life from start-up to a signal."""

import importlib
import signal
import sys
from typing import Any

from .._errors import EllipsoidCbfError


def safety_filter() -> int:
    """Run the filter node."""
    return _run("safety_filter", "_filter_node", "FilterNode")


def hyperplane_init() -> int:
    """Run the node whose service computes maximum separating hyperplanes."""
    return _run("hyperplane_init", "_init_node", "InitNode")


def fleet_simulator() -> int:
    """Run the node that plays a scene's bases and planners."""
    return _run("fleet_simulator", "_simulator_node", "SimulatorNode")


def _run(name: str, module: str, node_class: str) -> int:
    # rclpy's own handlers would shut the context down before the last zeros could be sent.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    try:
        import rclpy
        from rclpy.signals import SignalHandlerOptions

        make_node = getattr(importlib.import_module(f".{module}", __package__), node_class)
    except ImportError as error:
        return _refuse(name, f"needs ROS 2 ({error}). Source a ROS installation, or install the extra 'ros'")
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        cause = " ".join(str(error).split(", at ")[0].split())
        return _refuse(name, f"{cause}. To read a fleet file with this package's loader, use -p config_file:=FILE")
    try:
        return _spin(make_node(), signals)
    except EllipsoidCbfError as error:
        return _refuse(name, str(error))
    finally:
        rclpy.try_shutdown()


def _spin(node: Any, signals: list[int]) -> int:
    try:
        from rclpy.experimental.events_executor import EventsExecutor as Executor  # a third of the load
    except ImportError:
        from rclpy.executors import SingleThreadedExecutor as Executor

    executor = Executor()
    executor.add_node(node)
    try:
        while not signals and node.exit_code is None:
            executor.spin_once(timeout_sec=0.05)
    finally:
        node.close()
        executor.shutdown()
        node.destroy_node()
    return int(node.exit_code or 0)


def _refuse(name: str, message: str) -> int:
    print(f"{name}: {message}", file=sys.stderr)
    return 2
