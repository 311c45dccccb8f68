"""The time to import the package and create a filter, with an empty kernel cache and with a full one.

    EARLIER_RELEASE=CHECKOUT ./run python benchmarks/start_up.py [--quick]

The target is a ratio to the first release, so it needs a checkout of bb704f2.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tables import Table, main

PROGRAM = """
from ellipsoid_cbf import SafetyFilter
from ellipsoid_cbf.sim._scene import find_scene, load_scene
SafetyFilter(load_scene(find_scene("ten_robots")).config)
"""


def start(checkout, cache):
    """Return how long (s) the program takes on the package in a checkout."""
    started = time.perf_counter()
    subprocess.run(
        [sys.executable, "-c", PROGRAM], cwd=checkout, env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True
    )
    return time.perf_counter() - started


def tables(quick):
    checkouts = {"this": Path(__file__).parents[1]}
    if earlier := os.environ.get("EARLIER_RELEASE"):
        checkouts["earlier"] = Path(earlier)
    firsts = {name: [] for name in checkouts}
    laters = {name: [] for name in checkouts}
    for _ in range(1 if quick else 3):
        for name, checkout in checkouts.items():
            with tempfile.TemporaryDirectory() as cache:
                firsts[name].append(start(checkout, cache))
                laters[name].append(start(checkout, cache))
    first = {name: statistics.median(seconds) for name, seconds in firsts.items()}
    table = Table("Start-up", ["release", "first start (s)", "later start (s)"])
    table.rows += [[name, first[name], statistics.median(laters[name])] for name in checkouts]
    if earlier:
        ratio = first["this"] / first["earlier"]
        table.expect(ratio <= 1.0, f"a first start takes {ratio:.2f} times the earlier release's; the target is 1")
    yield table


if __name__ == "__main__":
    sys.exit(main(tables, __doc__))
