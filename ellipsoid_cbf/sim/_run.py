"""Playing a scene in one process, on simulated time, through the same fleet layer as the node."""

import time
from collections.abc import Callable

from ..fleet._fleet import Fleet
from ..fleet._people_book import PeopleSample
from ..fleet._poses import PoseSample
from ..fleet._samples import PlanSample
from ..fleet._sensor_samples import SensorSample
from ..sensing._readings import Scan
from ._changes import changed
from ._world import World


def run_scene(world: World, filtered: bool = True, on_tick: Callable[[World], None] | None = None) -> World:
    """Play a world's scene to its end, and return the world."""
    scene, plant = world.scene, world.plant
    fleet = Fleet(scene.config) if filtered else None
    while not world.finished:
        if (changes := world.change()) and fleet:
            fleet.regroup(changed(fleet.config, changes))
        plans = world.replan()
        commands = world.planner.commands(plant.poses)
        if fleet is None:
            world.record(commands, None)
        else:
            for robot, (pose, velocity) in enumerate(zip(plant.poses.tolist(), plant.velocities.tolist(), strict=True)):
                fleet.book.put(robot, plant.time, PoseSample(tuple(pose), velocity=velocity))
                fleet.put_command(robot, plant.time, commands[robot].tolist())
            _deliver_readings(world, fleet)
            if (people := world.people()) is not None:
                fleet.put_people(plant.time, PeopleSample(people))
            for robot, points in plans.items():
                if scene.config.robots[robot].plan_topic:
                    fleet.plans.put(robot, plant.time, PlanSample(points))
            started = time.perf_counter()
            result = fleet.tick(plant.time).result
            world.record(commands, result, time.perf_counter() - started)
            commands = result.commands
        for robot, command in enumerate(commands):
            plant.send(robot, command)
        world.advance(1.0 / scene.config.rate)
        if on_tick:
            on_tick(world)
    return world


def _deliver_readings(world: World, fleet: Fleet) -> None:
    now = world.plant.time
    for robot, sensor, content, age in world.sensors.deliveries(now, world.plant.poses):
        flat = content if isinstance(content, Scan) else content.reshape(-1, 3)
        sample = SensorSample(flat, stamp=0.0 if age is None else now - age)
        fleet.scans.put(world.scene.config.robots[robot].name, sensor, now, sample)
