"""A closed loop round the fleet layer, in which messages and ticks can go missing."""

import numpy as np

from ellipsoid_cbf.fleet._fleet import Fleet
from ellipsoid_cbf.fleet._poses import PoseSample
from ellipsoid_cbf.sim._judge import Judge
from ellipsoid_cbf.sim._plant import Plant

FORWARD, STILL = (1.0, 0.0, 0.0), (0.0, 0.0, 0.0)


def play(config, starts, seconds, heard=lambda *_: True, planned=lambda *_: FORWARD, before=lambda *_: None, error=0.0):
    """Return the Fleet, the plant, the judge and the ticks.

    `heard` and `planned` take a robot and a time. `before` takes the Fleet and the plant, and returns
    False to skip the tick. `error` is added to every reported pose.
    """
    layer, plant = Fleet(config), Plant(config.robots, starts)
    judge, ticks = Judge(config, plant.poses), []
    for _ in range(round(seconds * config.rate)):
        for robot in range(len(starts)):
            if heard(robot, plant.time):
                pose = tuple(plant.poses[robot] + error)
                layer.book.put(robot, plant.time, PoseSample(pose, "map", 0.0, tuple(plant.velocities[robot])))
            if twist := planned(robot, plant.time):
                layer.put_command(robot, plant.time, twist)
        if before(layer, plant) is not False:
            ticks.append(layer.tick(plant.time))
            for robot in np.flatnonzero(ticks[-1].send):
                plant.send(robot, ticks[-1].result.commands[robot])
        judge.watch(plant.advance(1.0 / config.rate))
    return layer, plant, judge, ticks
