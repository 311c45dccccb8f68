"""The `fleet_simulator` node."""

from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseArray
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter
from std_msgs.msg import Float64MultiArray

from ..config._model import space
from ..fleet._command_book import as_planned
from ..sim._report import Progress, output_folder, report
from ..sim._scene import load_scene
from ..sim._world import World
from ._command_types import CommandType
from ._inbox import NEWEST
from ._messages import write_pose, write_twist
from ._node import FleetNode, parameter_folder
from ._outputs import CommandOutputs, PlanOutputs
from ._sensor_outputs import SensorOutputs
from ._trace import TRACE_TOPIC, read_trace


class SimulatorNode(FleetNode):
    """Plays a scene's bases and planners in real time, from the moment that the filter answers."""

    def __init__(self) -> None:
        super().__init__("fleet_simulator")
        output = self.text_parameter("output", "Folder for the animation and the plot; a new one by default")
        source = self.fleet_source()
        self._world = World(load_scene(source, parameter_folder()))
        self._folder = output_folder(output or None, "scene" if isinstance(source, dict) else str(source))
        config = self._world.scene.config
        self._period, self._space = 1.0 / config.rate, space(config)
        self._odometry = [self.create_publisher(Odometry, robot.odom_topic, 1) for robot in config.robots]
        self._message = Odometry()
        self._message.header.frame_id = config.world_frame
        self._planners = CommandOutputs(self, [CommandType(robot, "in") for robot in config.robots])
        self._plans = PlanOutputs(self, config)
        self._sensors = SensorOutputs(self, config)
        self._tracker = self.create_publisher(PoseArray, config.people_topic, 1) if config.people_topic else None
        for index in self._planners.publishers:
            commands = CommandType(config.robots[index], "out")
            self.create_subscription(
                commands.kind, commands.topic, partial(self._on_command, index, commands), NEWEST, raw=True
            )
        self.create_subscription(Float64MultiArray, TRACE_TOPIC, self._on_trace, 10)
        self._filter = self.create_client(SetParametersAtomically, "safety_filter/set_parameters_atomically")
        self._unheard = set(self._planners.publishers)
        self._commands: dict[int, tuple[float, ...]] = {}
        self._adopted = 0
        self._clock_then = 0.0
        self._progress: Progress | None = None
        self.every(self._period, self._tick)

    def _on_command(self, robot: int, commands: CommandType, data: bytes) -> None:
        self._unheard.discard(robot)
        self._commands[robot] = commands.read(data)

    def _on_trace(self, message: Any) -> None:
        nominal, result, step_seconds, self._adopted = read_trace(message, self._world.scene.config)
        if self._progress:
            self._world.record(nominal, result, step_seconds)

    def _tick(self) -> None:
        world, now = self._world, self.now()
        if self.exit_code is not None:
            return
        if self._progress:
            # If this process stalls the world stalls too: the bases could not have heard their commands.
            elapsed = min(now - self._clock_then, 2.0 * self._period)
            # Commands count from the last odometry, since `latency` includes their way over the network.
            for robot, twist in self._commands.items():
                world.plant.send(robot, np.array(twist))
            self._commands.clear()
            world.advance(elapsed)
            for change in world.change():
                self._tell_filter(change.parameters)
            self._progress.show(world)
        elif not self._unheard:
            self._progress = Progress(world)
        self._clock_then = now
        if self._progress and world.finished:
            self._publish(False)
            self._progress.close()
            print(f"planes      {self._adopted} adopted from hyperplane_init")
            report(world, self._folder)
            self.exit_code = int(world.judge.contact)
        else:
            self._publish(self._progress is not None)

    def _tell_filter(self, values: dict[str, Any]) -> None:
        parameters = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
        self._filter.call_async(SetParametersAtomically.Request(parameters=parameters))

    def _publish(self, driving: bool) -> None:
        plant, message = self._world.plant, self._message
        message.header.stamp = self.get_clock().now().to_msg()
        for index, robot in enumerate(self._world.scene.config.robots):
            message.child_frame_id = robot.base_frame_id
            write_pose(message, plant.poses[index].tolist(), self._space)
            write_twist(message, plant.velocities[index].tolist(), self._space)
            self._odometry[index].publish(message)
        sensors = self._world.sensors
        self._sensors.send(sensors.deliveries(plant.time, plant.poses) if driving else sensors.snapshots(plant.poses))
        if self._tracker and (people := self._world.people(always=not driving)) is not None:
            poses = [Pose(position=Point(x=x, y=y)) for x, y in people.tolist()]
            self._tracker.publish(PoseArray(header=message.header, poses=poses))
        if driving:
            self._plans.send(self._world.replan())
        twists = self._world.planner.commands(plant.poses) * driving
        planned = as_planned(self._world.scene.config.robots, self._space, plant.poses, twists)
        self._planners.send(planned, self._planners.publishers)
