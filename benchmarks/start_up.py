"""The time to import the package and create a filter, with an empty kernel cache and with a full one.

./run python benchmarks/start_up.py
"""

import os
import subprocess
import sys
import tempfile
import time

from tables import Table, main

PROGRAM = """
from ellipsoid_cbf import SafetyFilter
from ellipsoid_cbf.sim._scene import find_scene, load_scene
SafetyFilter(load_scene(find_scene("ten_robots")).config)
"""


def tables(quick):
    table = Table("Start-up", ["start", "seconds"])
    with tempfile.TemporaryDirectory() as cache:
        for name, limit in (("first", 20), ("later", 3)):
            started = time.perf_counter()
            subprocess.run([sys.executable, "-c", PROGRAM], env={**os.environ, "NUMBA_CACHE_DIR": cache}, check=True)
            table.rows.append([name, time.perf_counter() - started])
            table.expect(table.rows[-1][1] < limit, f"a {name} start takes under {limit} s")
    yield table


if __name__ == "__main__":
    sys.exit(main(tables, __doc__))
