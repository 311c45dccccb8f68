"""What maps, scans and clouds cost, on Nav2's warehouse map from ../shared/data/maps.

./run python benchmarks/surroundings.py

To compare with an earlier release, name the folder that it is checked out in as EARLIER_RELEASE.
"""

import contextlib
import dataclasses
import os
import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import yaml
from crowd import ROBOT
from PIL import Image
from tables import Table, main

from ellipsoid_cbf import SafetyFilter, load_config
from ellipsoid_cbf.sim._lidar import Lidars
from ellipsoid_cbf.sim._plant import Plant

WAREHOUSE = Path(__file__).parents[2] / "shared" / "data" / "maps" / "warehouse.yaml"
COPIES, PLACES, PERIOD = 5, 300, 0.02  # copies along each side
ROBOTS, BEAMS, POINTS = 20, 1080, 300_000


def step_times(filters, poses, scans=None):
    """Time the filters in turn at each of the same poses, so that the machine's changing speed hits all alike."""
    times = np.zeros((len(poses), len(filters)))
    for row, pose in enumerate(poses):
        for column, safety in enumerate(filters):
            scan = {"a": scans[row]} if safety.config.robots[0].scan_topic else None
            started = time.perf_counter()
            safety.step([pose], [[1.0, 0.0, 0.3]], scans=scan)
            times[row, column] = time.perf_counter() - started
    return times


def record_fleet(walls, poses, noise, ticks, rng):
    """Drive robots with scanners from some poses, and return the fleet with the arguments of each step."""
    names = [f"r{number}" for number in range(len(poses))]
    fleet = {"robots": names, "defaults": ROBOT | {"scan_pose": [0.2, 0.0, 0.0]}}
    config = load_config(fleet)
    safety, plant = SafetyFilter(config), Plant(config.robots, poses)
    lidars = Lidars(dataclasses.replace(config, walls=walls), BEAMS)
    nominal, steps = np.tile([0.7, 0.0, 0.3], (len(names), 1)), []
    for tick in range(ticks):
        scans = {names[robot]: lidars.scan(robot, plant.poses) for robot in range(tick % 5, len(names), 5)}
        scans = {n: dataclasses.replace(s, ranges=s.ranges + rng.normal(0.0, noise, BEAMS)) for n, s in scans.items()}
        fields = {name: dataclasses.astuple(scan) for name, scan in scans.items()}
        steps.append((plant.poses.copy(), nominal, plant.velocities.copy(), fields))
        for robot, command in enumerate(safety.step(plant.poses, nominal, plant.velocities, scans=scans).commands):
            plant.send(robot, command)
        plant.advance(PERIOD)
    return fleet, steps


def mean_steps(recording, releases, rounds):
    """Play a recording on some releases by turns, each in a process of its own. Return the median round of each."""
    with tempfile.NamedTemporaryFile() as file, contextlib.ExitStack() as stack:
        pickle.dump(recording, file)
        file.flush()
        command = [sys.executable, Path(__file__).with_name("scanning_fleet.py"), file.name]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        players = [
            stack.enter_context(subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(release)}, **pipes))
            for release in releases
        ]
        times = np.zeros((rounds, len(players)))
        for row, column in np.ndindex(times.shape):
            print(file=players[column].stdin, flush=True)
            times[row, column] = float(players[column].stdout.readline())
    return np.median(times, axis=0)


def fleet_table(walls, places, quick, rng):
    earlier = os.environ.get("EARLIER_RELEASE")
    header = ["range noise (m)", "mean step (ms)", *["earlier release (ms)", "ratio"] * bool(earlier)]
    table = Table(f"{ROBOTS} robots beside walls, with {BEAMS:,} beams each at 10 Hz", header)
    poses = []
    for place in places:
        if len(poses) < ROBOTS and all(np.hypot(*np.subtract(place, other)[:2]) > 1.2 for other in poses):
            poses.append(place)
    for noise in (0.0, 0.01):
        recording = record_fleet(walls, poses, noise, 50 if quick else 250, rng)
        now, *before = mean_steps(recording, [Path(__file__).parents[1], *filter(None, [earlier])], 5)
        table.rows.append([noise, 1e3 * now, *(cell for then in before for cell in (1e3 * then, now / then))])
        for then in before:
            table.expect(now <= then / 3.0, f"with {noise} m of noise, a third of the earlier release's time")
    return table


def cloud_table(quick, rng):
    """A robot drives slowly at each scene. The points come in no order, which is the slowest."""
    table = Table(f"A step with a new cloud of {POINTS:,} points", ["scene", "median (ms)", "slowest (ms)"])
    wall = rng.uniform([1.0, -3.0, 0.0], [1.02, 3.0, 2.0], (POINTS, 3))
    clutter = rng.uniform([-4.0, -4.0, 0.0], [4.0, 4.0, 2.0], (POINTS, 3))
    clutter[np.hypot(clutter[:, 0], clutter[:, 1]) < 0.9, 2] = 0.0
    scenes = {"a wall": (wall, 1), "clutter all round": (clutter, 1), "the same, with min_points": (clutter, 3)}
    for name, (points, least) in scenes.items():
        camera = {"type": "cloud", "pose": [0.0, 0.0, 0.5, 0.0], "min_points": least}
        safety = SafetyFilter(load_config({"robots": ["a"], "a": ROBOT | {"sensors": ["eye"], "eye": camera}}))
        times = []
        for tick in range(20 if quick else 100):
            x = 0.002 * tick
            seen = (points - [x, 0.0, 0.5] + rng.normal(0.0, 0.005, points.shape)).astype(np.float32)
            started = time.process_time()
            safety.step([[x, 0.0, 0.0]], [[0.1, 0.0, 0.0]], clouds={"a/eye": seen})
            times.append(time.process_time() - started)
        table.rows.append([name, 1e3 * np.median(times), 1e3 * max(times)])
        table.expect(max(times) < PERIOD, f"{name}: no step takes a 50 Hz period")
    return table


def tables(quick):
    table, path, rng = Table("Maps and scans", ["measure", "result"]), WAREHOUSE, np.random.default_rng(0)
    if not path.exists():
        table.expect(False, f"not run, as there is no {path}")
        yield table
        return
    fleet = {"robots": ["a"], "defaults": ROBOT}
    bare = SafetyFilter(load_config(fleet))
    started = time.perf_counter()
    config = load_config(fleet | {"map": path})
    loading = time.perf_counter() - started
    table.rows.append([f"loading the map, as {len(config.walls.table):,} boxes (s)", loading])
    table.expect(loading < 2.0, "the map loads in under 2 s")

    header = yaml.safe_load(path.read_text())
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(np.tile(Image.open(path.parent / header["image"]), (COPIES, COPIES))).save(f"{folder}/big.pgm")
        Path(folder, "big.yaml").write_text(yaml.safe_dump(header | {"image": "big.pgm"}))
        big = load_config(fleet | {"map": f"{folder}/big.yaml"})
    small, poses = SafetyFilter(config), []
    while len(poses) < PLACES:  # beside a wall
        pose = [*(rng.choice(config.walls.table)[:2] + rng.normal(0.0, 0.5, 2)), rng.uniform(-3.0, 3.0)]
        poses += [pose] * (0.05 < small.step([pose], [[0.0] * 3]).min_gap < 0.4)
    one, many = np.median(step_times([small, SafetyFilter(big)], poses), axis=0)
    table.rows += [["median step beside a wall (ms)", 1e3 * one], [f"times that, on {COPIES**2} copies", many / one]]
    table.expect(many < 1.5 * one, "a larger map costs no more")

    scanning = load_config(fleet | {"a": {"scan_pose": [0.2, 0.0, 0.0]}})
    lidars = Lidars(dataclasses.replace(scanning, walls=config.walls), 1080)
    scans = [lidars.scan(0, np.array([pose])) for pose in poses]
    scans = [dataclasses.replace(scan, ranges=scan.ranges + rng.normal(0.0, 0.01, 1080)) for scan in scans]
    added = np.diff(step_times([bare, SafetyFilter(scanning)], poses, scans))[:, 0] / PERIOD
    median, most = np.percentile(added, [50, 99])
    table.rows += [["a new scan, in 50 Hz periods: median", median], ["99th percentile", most]]
    table.expect(median < 0.1, "a scan adds under a tenth of a period")
    yield table
    yield fleet_table(config.walls, poses, quick, rng)
    yield cloud_table(quick, rng)


if __name__ == "__main__":
    sys.exit(main(tables, __doc__))
