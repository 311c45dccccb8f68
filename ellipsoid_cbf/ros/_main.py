"""The nodes' entry points, and their life from start-up to a signal."""

import importlib
import signal
import sys
from typing import Any

from .._errors import EllipsoidCbfError
from .._text import announce, missing_library


def safety_filter() -> int:
    """Run the filter node."""
    return _run("safety_filter", "_filter_node", "FilterNode")


def hyperplane_init() -> int:
    """Run the node whose service computes maximum separating hyperplanes."""
    return _run("hyperplane_init", "_init_node", "InitNode")


def fleet_simulator() -> int:
    """Run the node that plays a scene's bases and planners."""
    return _run("fleet_simulator", "_simulator_node", "SimulatorNode")


def scene_planner() -> int:
    """Run the node that sends a scene's bodies to their goals in Gazebo."""
    return _run("scene_planner", "_planner_node", "PlannerNode")


def _run(name: str, module: str, node_class: str) -> int:
    # rclpy's own handlers would shut the context down before the last zeros could be sent.
    signals = _Signals()
    try:
        with announce(name):
            return _live(module, node_class, signals)
    except KeyboardInterrupt:
        return 0
    except EllipsoidCbfError as error:
        if signals.received:  # an import that is interrupted may fail in any way
            return 0
        print(f"{name}: {error}", file=sys.stderr)
        return 2


class _Signals:
    """SIGINT and SIGTERM break a start-up off. Later they are only noted, so that the node can stop the bases."""

    def __init__(self) -> None:
        self.received = False
        self.starting = True
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._handle)

    def _handle(self, *_: object) -> None:
        first = not self.received
        self.received = True
        if first and self.starting:
            raise KeyboardInterrupt


def _live(module: str, node_class: str, signals: _Signals) -> int:
    try:
        import rclpy
        from rclpy.signals import SignalHandlerOptions
    except ImportError as error:
        advice = "Source a ROS installation, or install the extra 'ros'"
        raise EllipsoidCbfError(f"needs ROS 2 ({error}). {advice}") from None
    try:
        make_node = getattr(importlib.import_module(f".{module}", __package__), node_class)
    except ImportError as error:
        raise EllipsoidCbfError(missing_library(error)) from None
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        cause = " ".join(str(error).split(", at ")[0].split())
        advice = "To read a fleet file with this package's loader, use -p config_file:=FILE"
        raise EllipsoidCbfError(f"{cause}. {advice}") from None
    try:
        node = make_node()
        signals.starting = False
        return _spin(node, signals)
    finally:
        rclpy.try_shutdown()


def _spin(node: Any, signals: _Signals) -> int:
    try:
        from rclpy.experimental.events_executor import EventsExecutor as Executor  # a third of the load
    except ImportError:
        from rclpy.executors import SingleThreadedExecutor as Executor

    executor = Executor()
    executor.add_node(node)
    try:
        while not signals.received and node.exit_code is None:
            executor.spin_once(timeout_sec=0.05)
    finally:
        node.close()
        executor.shutdown()
        node.destroy_node()
    return int(node.exit_code or 0)
