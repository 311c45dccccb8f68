"""The time to import the package and create a filter, with an empty kernel cache and with a full one.

./run python benchmarks/start_up.py
"""

import os
import subprocess
import sys
import tempfile
import time

PROGRAM = """
from ellipsoid_cbf import SafetyFilter
from ellipsoid_cbf.sim._scene import find_scene, load_scene
SafetyFilter(load_scene(find_scene("ten_robots")).config)
"""


def main():
    with tempfile.TemporaryDirectory() as cache:
        for name in ("first start", "later start"):
            started = time.perf_counter()
            subprocess.run([sys.executable, "-c", PROGRAM], env={**os.environ, "NUMBA_CACHE_DIR": cache}, check=True)
            print(f"{name}  {time.perf_counter() - started:5.1f} s")


if __name__ == "__main__":
    main()
