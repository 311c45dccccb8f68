"""What maps and scans cost, on Nav2's warehouse map from ../shared/data/maps.

./run python benchmarks/surroundings.py
"""

import dataclasses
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

WAREHOUSE = Path(__file__).parents[2] / "shared" / "data" / "maps" / "warehouse.yaml"
COPIES, PLACES, PERIOD = 5, 300, 0.02  # copies along each side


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


if __name__ == "__main__":
    sys.exit(main(tables, __doc__))
