"""The `safety_filter` node."""

import gc
import time

import numpy as np
from rclpy.duration import Duration
from std_msgs.msg import Float64MultiArray

from .._kernel import Floats
from ..config._block import Block
from ..config._load import is_managed
from ..config._model import FleetConfig, body_names
from ..config._own_view import own_view
from ..config._regrouping import Regrouping
from ..fleet._fleet import Fleet
from ._claim_links import ClaimLinks
from ._command_inputs import CommandInputs
from ._command_types import CommandType, check_command_types
from ._diagnostics import Diagnostics
from ._footprint_inputs import FootprintInputs
from ._grid_inputs import grid_inputs
from ._inbox import Inbox
from ._lifecycle import ManagedNode
from ._markers import Markers
from ._others_outputs import OthersOutputs
from ._outputs import CommandOutputs
from ._parameters import Parameters
from ._people_inputs import listen_to_people
from ._plan_inputs import PlanInputs
from ._plane_client import PlaneClient
from ._pose_inputs import PoseInputs
from ._sensor_inputs import SensorInputs
from ._services import Services
from ._trace import TRACE_TOPIC, write_trace

_STALL = 0.5  # s of real time with no tick, or three periods if that is more, after which bases get zeros


class FilterNode(ManagedNode):
    """Feeds a Fleet from topics, and publishes its commands at the fixed rate."""

    def __init__(self) -> None:
        super().__init__("safety_filter", open_parameters=True)
        whole_fleet = self.load_fleet()
        name, managed = self._own_parameters(whole_fleet)
        config = own_view(whole_fleet, name) if name else whole_fleet
        check_command_types(config)
        self._fleet = Fleet(config)  # compiles the kernels, before anything is subscribed to
        self._wired = config  # the fleet that the topics, services and parameters are those of
        self._traced = body_names(config)  # all that a simulator knows of
        self._parameter_keeper = Parameters(self, self._fleet, whole_fleet, self._rewire)
        self._inbox = Inbox(self)
        self._poses = PoseInputs(self, self._inbox, config, self._fleet.book)
        self._commands = CommandInputs(self._inbox, self._fleet)
        self._footprints = FootprintInputs(self, self._inbox, self._fleet, self._poses)
        self._sensors = SensorInputs(self, self._inbox, self._fleet, self._poses)
        self._grids = grid_inputs(self, self._inbox, self._fleet)
        listen_to_people(self._inbox, self._fleet)
        self._plans = PlanInputs(self, self._inbox, self._fleet, self._poses)
        neighbours = self._fleet.neighbours
        self._links = ClaimLinks(self, self._inbox, config, name, neighbours) if neighbours else None
        self._outputs = CommandOutputs(self, _output_types(config))
        self._others = OthersOutputs(self, self._fleet)
        self._trace = self.create_publisher(Float64MultiArray, TRACE_TOPIC, 10)
        self._planes, self._markers = PlaneClient(self, self._fleet), Markers(self, config)
        self._diagnostics = Diagnostics(self, self._fleet, self._poses, (self._sensors, self._plans, self._footprints))
        self._operator = Services(self, self._fleet, self._planes)
        if managed:
            self.manage(self._set_active)
        gc.collect()
        gc.freeze()  # a full collection of the compiler's objects would stall a tick
        self._ticked = time.monotonic()
        self.every(1.0 / config.rate, self._tick)
        if self.sim_time:
            self.every(0.1, self._watch_clock, wall=True)
        self.get_logger().info(f"ready: {name or ', '.join(r.name for r in config.robots)[:200]} at {config.rate:g} Hz")

    def close(self) -> None:
        """Stop every base, and give the zeros time to arrive."""
        for _ in range(3):  # a best-effort base may miss one
            self._outputs.send(self._zeros(), self._outputs.publishers)
            time.sleep(0.02)
        deadline = time.monotonic() + 1.0
        for publisher in self._outputs.publishers.values():
            publisher.wait_for_all_acked(Duration(seconds=max(deadline - time.monotonic(), 1e-3)))

    def _own_parameters(self, config: FleetConfig) -> tuple[str, bool]:
        """Return `robot` and `lifecycle`. Declared beside a body of that name, either would break a dump."""
        bodies = {body.name for body in config.bodies}
        name = str(self.given("robot", ""))
        requested = Block("", {"lifecycle": self.given("lifecycle", False)}).flag("lifecycle", False)
        managed = requested or is_managed(self.settings, bodies)
        if "robot" not in bodies:
            self.show_parameter("robot", name, "The one robot that this filter serves, if each has its own")
        if "lifecycle" not in bodies:
            self.show_parameter("lifecycle", managed, "Be a lifecycle node, which sends zeros unless it is active")
        return name, managed

    def _set_active(self, active: bool) -> None:
        self._fleet.active = active
        self.get_logger().info("active" if active else "not active: every robot gets zeros")

    def _zeros(self) -> Floats:
        return np.zeros((len(self._wired.robots), len(self._fleet.book.space.twist_names)))

    def _rewire(self) -> None:
        """Follow robots that have joined, left or changed. The topics and services of the others stay as they are."""
        if self._fleet.config is self._wired:
            return
        rows = Regrouping(self._wired, self._fleet.config)
        self._wired = rows.after
        self._outputs.regroup(rows, _output_types(rows.after))
        inputs = (self._poses, self._commands, self._footprints, self._sensors, self._plans)
        for part in (*inputs, self._others, self._markers, self._diagnostics, self._operator, self._parameter_keeper):
            part.regroup(rows)
        # rclpy keeps a dead reference to every topic and service that has ended.
        group = self.default_callback_group
        group.entities = {entity for entity in group.entities if entity() is not None}

    def _tick(self) -> None:
        self._ticked = time.monotonic()
        self._fleet.clock_offset = self.clock_offset()
        now = self._inbox.deliver()
        if self._links:
            self._links.deliver(now)
        started = time.perf_counter()
        tick = self._fleet.tick(now)
        step_seconds = time.perf_counter() - started
        self._outputs.send(tick.result.commands, np.flatnonzero(tick.send).tolist())
        work_seconds = time.monotonic() - self._ticked

        # The commands are out, so the rest of the period can be spent on everything else.
        if self._links:
            self._links.send(now)
        self._rewire()  # a footprint may have changed a shape
        self._footprints.poll()
        self._poses.poll()
        for grid in self._grids:
            grid.poll()
        self._plans.poll()
        self._others.send(tick)
        if self._planes.is_due() and not np.isnan(tick.poses[tick.awaited]).any():
            self._planes.poll()
        if self._trace.get_subscription_count() and tick.result.bodies == self._traced:
            self._trace.publish(write_trace(tick, step_seconds, self._planes.adopted))
        self._diagnostics.note(tick, step_seconds, work_seconds)
        self._diagnostics.report(stalled=False)
        self._markers.draw(tick, self._fleet.surroundings.senses)
        self._parameter_keeper.shown.poll()

    def _watch_clock(self) -> None:
        """A silent /clock may be a pause, or a dead bridge behind which the bases drive on."""
        if time.monotonic() - self._ticked > max(_STALL, 3.0 / self._fleet.config.rate):
            self._outputs.send(self._zeros(), np.flatnonzero(self._fleet.interrupt()).tolist())
            self._diagnostics.report(stalled=True)


def _output_types(config: FleetConfig) -> list[CommandType]:
    return [CommandType(robot, "out") for robot in config.robots]
