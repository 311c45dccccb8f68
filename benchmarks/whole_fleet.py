"""A step of a whole working fleet: 20 and 200 robots with a map, scanners, plans and people.

    ./run python benchmarks/whole_fleet.py [--quick]

Each hall has the aisles of floor_traffic.py, with 20 robots and five people. One filter serves one hall, or ten.
"""

import dataclasses
import sys
import time

import numpy as np
import psutil
from floors import scenes
from floors.loop import Navigators
from tables import Table, main

from ellipsoid_cbf import SafetyFilter, load_config
from ellipsoid_cbf.geometry._boxes import grid_boxes
from ellipsoid_cbf.sim._lidar import Lidars
from ellipsoid_cbf.sim._plant import Plant

ROBOTS, SEED, BEAMS = 20, 12, 1080
RATE = 50.0
SENSING_TICKS = 5  # between two scans of a robot, and between two lists of people
SCANNER = {"scan_pose": [0.2, 0.0, 0.0]}
PERSON = {"model": "uncontrolled", "semi_axes": [0.2, 0.2], "max_speed": 1.5}
RANGE_NOISE = 0.01  # m
HALL_PITCH = (30.0, 20.0)  # m
# People stroll to and fro along the three cross aisles: each one's y (m), and phase (rad).
LANES, PHASES = np.array([0.5, 0.5, 7.7, 16.5, 16.5]), np.array([0.0, 2.0, 1.0, 3.0, 5.0])
WARM_UP, BLOCK = 100, 50  # ticks


class Hall:
    """One hall's planners, bases, scanners and people, in a frame of its own."""

    def __init__(self, number):
        scene = scenes.errands("aisles", ROBOTS, SEED, rate=RATE, defaults=SCANNER)
        walkers = load_config({"robots": ["r", "p"], "r": scenes.CART, "p": PERSON}).robots[1:] * len(LANES)
        self.names = [f"h{number}_{robot.name}" for robot in scene.config.robots]
        self.corner = np.multiply(divmod(number, 2), HALL_PITCH)
        self.walls = scene.config.walls.table
        self.navigators = Navigators(scene, "pursuit", SEED)
        self.plant = Plant(scene.config.robots, scene.starts)
        self._lidars = Lidars(dataclasses.replace(scene.config, robots=scene.config.robots + walkers), BEAMS)
        self._rng = np.random.default_rng(SEED)

    def people(self):
        return np.column_stack([13.5 + 12.0 * np.sin(0.08 * self.plant.time + PHASES), LANES])

    def plans(self):
        plans = self.navigators.update(self.plant.time, self.plant.poses)
        return {self.names[robot]: points + self.corner for robot, points in plans.items()}

    def scans(self, tick):
        poses = np.vstack([self.plant.poses, np.pad(self.people(), ((0, 0), (0, 1)))])
        scans = {}
        for robot in range(tick % SENSING_TICKS, ROBOTS, SENSING_TICKS):
            scan = self._lidars.scan(robot, poses)
            noise = self._rng.normal(0.0, RANGE_NOISE, BEAMS)
            scans[self.names[robot]] = dataclasses.replace(scan, ranges=scan.ranges + noise)
        return scans

    def drive(self, commands):
        for robot, command in enumerate(commands):
            self.plant.send(robot, command)
        self.plant.advance(1.0 / RATE)


class Site:
    """Some halls behind one filter, in closed loop."""

    def __init__(self, halls):
        self.halls = [Hall(number) for number in range(halls)]
        names = [name for hall in self.halls for name in hall.names]
        config = load_config({"rate": RATE, "robots": names, "defaults": scenes.CART | SCANNER})
        self.filter = SafetyFilter(dataclasses.replace(config, map="halls", walls=walls_of(self.halls)))
        self._ticks = 0

    def play(self, ticks):
        """Return the processor time (s) of each step."""
        return [self._tick() for _ in range(ticks)]

    def _tick(self):
        halls = self.halls
        told = {"plans": {}, "scans": {}}
        for hall in halls:
            told["plans"] |= hall.plans()
            told["scans"] |= hall.scans(self._ticks)
        if self._ticks % SENSING_TICKS == 0:
            told["people"] = np.vstack([hall.people() + hall.corner for hall in halls])
        poses = np.vstack([hall.plant.poses + np.array([*hall.corner, 0.0]) for hall in halls])
        velocities = np.vstack([hall.plant.velocities for hall in halls])
        nominal = np.vstack([hall.navigators.commands(hall.plant.poses, hall.plant.velocities) for hall in halls])

        started = time.process_time()
        result = self.filter.step(poses, nominal, velocities, **told)
        seconds = time.process_time() - started
        for hall, commands in zip(halls, np.split(result.commands, len(halls)), strict=True):
            hall.drive(commands)
        self._ticks += 1
        return seconds


def walls_of(halls):
    """Return the walls of all halls as one map."""
    origin = -1.0  # m, in x and y
    middles = np.vstack([hall.walls[:, :2] + hall.corner - origin for hall in halls])
    halves = np.vstack([hall.walls[:, 4:] for hall in halls])
    blocks = np.rint(np.hstack([middles - halves, middles + halves]) / scenes.CELL).astype(np.int64)
    return grid_boxes(blocks, scenes.CELL, (origin, origin, 0.0))


def growth(rounds):
    """The sites take turns, so that a slow spell of the machine hits both alike."""
    sites = [Site(1), Site(10)]
    seconds = [[], []]
    for site in sites:
        site.play(WARM_UP)
    for _ in range(rounds):
        for site, times in zip(sites, seconds, strict=True):
            times += site.play(BLOCK)
    header = ["robots", "mean step (ms)", "median (ms)", "99th percentile (ms)"]
    table = Table(f"A whole fleet for {rounds * BLOCK / RATE:.0f} s", header, plotted=("mean step (ms)",))
    for site, times in zip(sites, 1e3 * np.array(seconds), strict=True):
        table.rows.append([ROBOTS * len(site.halls), times.mean(), np.median(times), np.percentile(times, 99)])
    ratio = np.mean(seconds[1]) / np.mean(seconds[0])
    table.expect(ratio <= 12.0, f"ten times the robots cost {ratio:.1f} times as much; the target is 12")
    return table


def memory(seconds):
    site = Site(1)
    table = Table("Memory of a process with 20 robots, their world included", ["after (s)", "resident (MB)", "goals"])
    for quarter in range(1, 5):
        site.play(round(0.25 * seconds * RATE))
        resident = psutil.Process().memory_info().rss / 1e6
        table.rows.append([0.25 * quarter * seconds, resident, site.halls[0].navigators.outcome.goals])
    gained = table.rows[-1][1] / table.rows[0][1] - 1.0
    table.expect(gained < 0.01, f"memory grows by {gained:.2%} after the first quarter; the target is under 1%")
    return table


def tables(quick):
    yield memory(20.0 if quick else 120.0)  # first, as freed memory would hide growth
    yield growth(4 if quick else 12)


if __name__ == "__main__":
    sys.exit(main(tables, __doc__))
