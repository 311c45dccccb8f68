"""Replay of ten robots at 50 Hz, with every output switched on: speed, memory, and how both grow with length.

./run python benchmarks/replay_speed.py [--minutes 60] [--format db3|mcap|bag]

Exits with 1 unless the long bag replays ten times faster than real time, in under 500 MB, and in at most ten
times what a tenth of it takes. The long bag needs about 2 GB of temporary space, and its outputs 0.5 GB.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import yaml
from crowd import ROBOT

sys.path.insert(0, str(Path(__file__).parent.parent / "test"))
from bags import ROS1, ROS2, write_bag

ROBOTS, RATE, LAP = 10, 50, 20  # LAP is in seconds
NAMES = [f"r{index}" for index in range(ROBOTS)]


def lap(form):
    """Robots drive round circles that cross, so that the filter has work at most ticks."""
    make, turn, radius = ROS1 if form == "bag" else ROS2, 2.0 * np.pi / LAP, 1.5
    serialize = make.store.serialize_ros1 if form == "bag" else make.store.serialize_cdr
    for tick in range(LAP * RATE):
        for robot, name in enumerate(NAMES):
            time_ = (tick + robot / ROBOTS) / RATE
            angle, twist = turn * time_ + 2.4 * robot, (radius * turn, 0.0, turn)
            x, y = 2.4 * (robot % 4) + radius * np.cos(angle), 2.4 * (robot // 4) + radius * np.sin(angle)
            odometry = make.pose((x, y, angle + np.pi / 2), velocity=twist)
            for topic, message in (("odom", odometry), ("cmd_vel_nominal", make.twist(*twist))):
                yield time_, f"/{name}/{topic}", (message.__msgtype__, bytes(serialize(message, message.__msgtype__)))


def write(path, form, laps):
    entries = list(lap(form))
    write_bag(path, ((time_ + LAP * n, *rest) for n in range(laps) for time_, *rest in entries), form, chunk=768 << 10)


def measure(folder, form, laps):
    """Return the wall time (s), the peak memory (MB) and the findings of one run of the command."""
    bag = Path(tempfile.mkdtemp(dir=folder), "laps.bag")  # two runs may be equally long
    # Another process writes the bag, since a child's peak memory starts from its parent's.
    subprocess.run([sys.executable, __file__, "--format", form, "--write", bag, str(laps)], check=True)
    outputs = ["--html", "page.html", "--csv", "table.csv", "--output-bag", "commands", "--overwrite", "--json"]
    started = time.perf_counter()
    command = ["ellipsoid-cbf", "replay", bag, "--config", "fleet.yaml", *outputs]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as child:
        findings, usage = json.load(child.stdout), os.wait4(child.pid, 0)[2]
    assert not findings["problems"] and findings["robots"]["r9"]["poses"] == laps * LAP * RATE
    return time.perf_counter() - started, usage.ru_maxrss / 1024, findings


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=int, default=60)
    parser.add_argument("--format", choices=["db3", "mcap", "bag"], default="mcap")
    parser.add_argument("--write", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.write:
        return write(Path(options.write[0]), options.format, int(options.write[1]))
    laps, runs = options.minutes * 60 // LAP, []
    with tempfile.TemporaryDirectory() as name:
        Path(name, "fleet.yaml").write_text(yaml.safe_dump({"robots": NAMES, "defaults": ROBOT}))
        measure(Path(name), options.format, 1)  # fills the kernel cache
        for length in (laps // 10, laps):
            seconds, memory, findings = measure(Path(name), options.format, length)
            runs.append(seconds)
            speed, busy = length * LAP / seconds, findings["interventions"] / findings["ticks"]
            print(
                f"{length * LAP / 60:3.0f} min: {seconds:4.0f} s, {speed:.1f} times real time, {memory:.0f} MB", end=""
            )
            print(f"; interventions at {busy:.0%} of ticks", flush=True)
    print(f"ten times the length took {runs[1] / runs[0]:.1f} times as long")
    return int(speed < 10.0 or memory >= 500.0 or runs[1] > 10.0 * runs[0])


if __name__ == "__main__":
    sys.exit(main())
