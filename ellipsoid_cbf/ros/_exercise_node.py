"""The node that drives one robot through its exercise, and keeps every message of it."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from ..calibration._exercise import Exercise
from ..calibration._track import ExerciseError
from ..config._model import RobotConfig
from ..geometry._spaces import Twist, space_of
from ..replay._parts import Channel, Message, absolute
from ._command_types import CommandType
from ._inbox import NEWEST
from ._wire import POSE_TYPES, read_pose

_DISCOVERY = 15.0  # s to wait for the base
_SETTLING = 1.0  # s more, for other publishers to show
_LAST_ZEROS = 25  # messages, _ZEROS_APART (s) apart, since some may be lost
_ZEROS_APART = 0.02
_RIVAL_CHECKS = 0.5  # s between looks for other publishers
_STALL = 2.0  # s of real time for which /clock may stand still; less would end exercises on a busy simulator
_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


class ExerciseNode:
    """Publishes nothing until it is told to drive."""

    def __init__(self, node: Any, robot: RobotConfig, rate: float, sim_time: bool) -> None:
        self._node, self._robot, self._period = node, robot, 1.0 / rate
        self._space = space_of(len(robot.shape.center))
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        self._type = CommandType(robot, "out")
        self._commands = Channel(absolute(robot.cmd_vel_out_topic), self._type.name, "cdr")
        self._odometry_topic = absolute(robot.odom_topic)
        self._publisher = node.create_publisher(self._type.kind, self._commands.topic, 1)
        # The system clock can be set back, so it only gives the start.
        epoch = time.time_ns() - time.monotonic_ns()
        self._nanoseconds: Callable[[], int] = self._ros_time if sim_time else lambda: epoch + time.monotonic_ns()
        self._interrupted = False
        self.messages: list[Message] = []
        """All that was sent and heard."""

    def find_base(self) -> None:
        """Wait for the base's two topics. Raise ExerciseError if one is missing, or if another node commands it."""
        self._spin_until(lambda: not self._lack(), _DISCOVERY)
        self._spin_until(lambda: False, _SETTLING)
        if lack := self._lack():
            raise ExerciseError(lack)
        self._refuse_rivals()

    def drive(self, exercise: Exercise) -> None:
        """Run an exercise. However that ends, the base is sent zeros."""
        usual = {number: signal.signal(number, self._interrupt) for number in _SIGNALS}
        try:
            self._listen(exercise)
            self._tick_until_done(exercise)
        finally:
            for _ in range(_LAST_ZEROS):
                self._send((0.0,) * len(self._space.twist_names))
                time.sleep(_ZEROS_APART)
            for number, handler in usual.items():
                signal.signal(number, handler)
        if self._interrupted:
            raise KeyboardInterrupt

    def _listen(self, exercise: Exercise) -> None:
        if lack := self._lack():
            raise ExerciseError(lack)
        channel = Channel(self._odometry_topic, self._pose_types()[0], "cdr")

        def hear(data: bytes) -> None:
            self.messages.append(Message(now := self._nanoseconds(), channel, data))
            exercise.observe(1e-9 * now, read_pose(POSE_TYPES[channel.type], data, self._space))

        self._spin_until(lambda: self._nanoseconds() > 0, _DISCOVERY)
        if not self._nanoseconds():
            raise ExerciseError("--sim-time is given, but nothing comes on /clock")
        self._node.create_subscription(POSE_TYPES[channel.type], channel.topic, hear, NEWEST, raw=True)
        self._spin_until(lambda: exercise.ready, _DISCOVERY)
        if not (exercise.ready or self._interrupted):
            raise ExerciseError(f"no usable pose comes on {channel.topic}")

    def _tick_until_done(self, exercise: Exercise) -> None:
        due = checked = 1e-9 * self._nanoseconds()
        ticked = time.monotonic()
        while not self._interrupted:
            self._executor.spin_once(timeout_sec=min(max(due - 1e-9 * self._nanoseconds(), 0.0), self._period))
            now = 1e-9 * self._nanoseconds()
            if due - 2.0 * self._period < now < due:  # a simulator's clock may also jump back
                self._refuse_stall(ticked)
                continue
            ticked = time.monotonic()
            due = max(due + self._period, now)
            if now >= checked + _RIVAL_CHECKS:
                checked = now
                self._refuse_rivals()
            if (twist := exercise.command(now)) is None:
                return
            self._send(twist)

    def _send(self, twist: Twist) -> None:
        data = self._type.write(self._ros_time(), twist)
        self._publisher.publish(data)
        if self.messages:
            self.messages.append(Message(self._nanoseconds(), self._commands, data))

    def _lack(self) -> str:
        topic, kind, _ = self._commands
        listeners = {info.topic_type for info in self._node.get_subscriptions_info_by_topic(topic)}
        if not self._pose_types():
            return f"nothing publishes odometry or poses on {self._odometry_topic} (odom_topic)"
        if not listeners:
            return f"no base listens to {topic} (cmd_vel_out_topic). Set that to the base's topic, or remap the base"
        if kind not in listeners:
            other = min(listeners)
            return f"the base takes {other} on {topic}, not {kind}. See {self._type.setting_for(other)}"
        return ""

    def _pose_types(self) -> list[str]:
        publishers = self._node.get_publishers_info_by_topic(self._odometry_topic)
        return [info.topic_type for info in publishers if info.topic_type in POSE_TYPES]

    def _refuse_rivals(self) -> None:
        names = [info.node_name for info in self._node.get_publishers_info_by_topic(self._commands.topic)]
        if len(names) > 1:
            others = ", ".join(name for name in names if name != self._node.get_name()) or "another exercise"
            raise ExerciseError(f"{others} also publishes on {self._commands.topic}. Stop that first")

    def _refuse_stall(self, ticked: float) -> None:
        """A silent /clock may be a dead bridge, behind which the base drives on."""
        if time.monotonic() - ticked > self._period + _STALL:
            raise ExerciseError(f"/clock has stood still for {_STALL:g} s. Is the simulator paused, or not bridged?")

    def _spin_until(self, condition: Callable[[], bool], patience: float) -> None:
        end = time.monotonic() + patience
        while time.monotonic() < end and not (condition() or self._interrupted):
            self._executor.spin_once(timeout_sec=0.05)

    def _ros_time(self) -> int:
        return int(self._node.get_clock().now().nanoseconds)

    def _interrupt(self, *_: object) -> None:
        self._interrupted = True


@contextmanager
def exercise_node(robot: RobotConfig, rate: float, sim_time: bool) -> Iterator[ExerciseNode]:
    """Start ROS and the node. rclpy's own signal handlers would shut it down before the last zeros could be sent."""
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    try:
        overrides = [Parameter("use_sim_time", value=sim_time)]
        node = rclpy.create_node("exercise", context=context, parameter_overrides=overrides)
        try:
            yield ExerciseNode(node, robot, rate, sim_time)
        finally:
            node.destroy_node()
    finally:
        context.try_shutdown()
