"""The `safety_filter` node."""

import gc
import time
from functools import partial
from typing import Any

import numpy as np
from rclpy.duration import Duration
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from ..control._result import FilterResult, Reason
from ..fleet._fleet import Fleet
from ._inbox import Inbox
from ._messages import read_twist, twist_type
from ._node import FleetNode
from ._outputs import CommandOutputs
from ._plane_client import PlaneClient
from ._pose_inputs import listen_for_poses
from ._trace import TRACE_TOPIC, write_trace


class FilterNode(FleetNode):
    """Feeds a Fleet from topics, and publishes its commands at the fixed rate."""

    def __init__(self) -> None:
        super().__init__("safety_filter")
        config = self.load_fleet()
        self._fleet = Fleet(config)  # compiles the kernels, before anything is subscribed to
        self._result: FilterResult | None = None
        self._said: dict[int, str | None] = {}
        self._inbox = Inbox(self)
        listen_for_poses(self._inbox, config, self._fleet.book)
        for index, robot in enumerate(config.robots):
            kind = twist_type(robot.enable_stamped_cmd_vel_in)
            self._inbox.listen(robot.cmd_vel_in_topic, kind, partial(self._on_command, index))
        topics = [(r.cmd_vel_out_topic, r.enable_stamped_cmd_vel_out, r.base_frame_id) for r in config.robots]
        self._outputs = CommandOutputs(self, topics)
        self._trace = self.create_publisher(Float64MultiArray, TRACE_TOPIC, 10)
        self._planes = PlaneClient(self, self._fleet)
        self.create_service(Trigger, "~/reset", self._reset)
        gc.collect()
        gc.freeze()  # a full collection of the compiler's objects would stall a tick
        self.every(1.0 / config.rate, self._tick)
        self.every(1.0, self._report, wall=True)
        self.get_logger().info(f"ready: {len(config.robots)} robots at {config.rate:g} Hz")

    def close(self) -> None:
        """Stop every base, and give the zeros time to arrive."""
        count = len(self._fleet.config.robots)
        self._outputs.send(np.zeros((count, 3)), range(count))
        deadline = time.monotonic() + 1.0
        for publisher in self._outputs.publishers:
            publisher.wait_for_all_acked(Duration(seconds=max(deadline - time.monotonic(), 1e-3)))

    def _on_command(self, robot: int, message: Any, received: float) -> None:
        self._fleet.put_command(robot, received, read_twist(message))

    def _tick(self) -> None:
        self._inbox.deliver()
        started = time.perf_counter()
        tick = self._fleet.tick(self.now())
        step_seconds = time.perf_counter() - started
        self._outputs.send(tick.result.commands, np.flatnonzero(tick.send).tolist())
        self._result = tick.result
        if not (tick.result._reasons == Reason.HELD).any():
            self._planes.poll()
        if self._trace.get_subscription_count():
            self._trace.publish(write_trace(tick.result.planes, step_seconds, self._planes.adopted))

    def _report(self) -> None:
        """Log each change in why a robot is stopped."""
        for index, robot in enumerate(self._fleet.config.robots):
            why = self._fleet.explain(index, self._result, self.now()) if self._result else None
            if why and why != self._said.get(index):
                self.get_logger().warning(f"{robot.name} is stopped: {why}")
            self._said[index] = why

    def _reset(self, _: Any, response: Any) -> Any:
        self._fleet.reset()
        self._planes.request()
        response.success, response.message = True, "the planes are reset, and hyperplane_init will be asked for more"
        return response
