"""A kernel that the rehearsal misses is compiled in a real tick, for seconds, while the bases drive on."""

import json
import subprocess
import sys

import numpy as np
import pytest
from fleets import ROOT, WALL, settings
from maps import write_map

# Kernels run as plain Python here, and their calls are noted, so nothing depends on what the cache holds.
MISSED_BY_ALL_JOBS = """
import sys
from numba.core.dispatcher import Dispatcher
from ellipsoid_cbf._numba_internals import calls_noted
from ellipsoid_cbf.control import _rehearsal
with calls_noted() as calls:
    for job in (_rehearsal._tick, _rehearsal._tick_with_surroundings, _rehearsal._tick_with_solver):
        job(2)
modules = [module for name, module in sys.modules.items() if name.startswith("ellipsoid_cbf.")]
kernels = {value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)}
assert len(kernels) > 50
print(*sorted(kernel.__name__ for kernel in kernels - calls.keys()))
"""

MISSED_IN_A_JAM = """
import json, sys
import numpy as np
from ellipsoid_cbf import SafetyFilter, load_config
from ellipsoid_cbf._numba_internals import calls_noted
from ellipsoid_cbf.control import _rehearsal
_rehearsal.compile_filter = lambda *arguments, **more: True
config = load_config(json.loads(sys.argv[1]))
poses = [[0.0, 0.0, 0.0], [0.9, 0.0, np.pi]]
with calls_noted() as rehearsed:
    safety = SafetyFilter(config)
with calls_noted() as needed:
    safety._controller.assume_lock()
    for tick in range(10):  # right of way is decided five times a second
        plans = {"a": [[0.0, 0.0], [3.0, 0.0]]} if tick == 0 else None
        safety.step(poses, [[1.0, 0.0, 0.0]] * 2, plans=plans, people=[[0.0, 3.0]])
assert {"_judge", "_keep_open_steps"} <= {kernel.__name__ for kernel in needed}
print(*sorted(kernel.__name__ for kernel, types in needed.items() if types - rehearsed.get(kernel, set())))
"""


def output_of(program, *arguments):
    run = subprocess.run([sys.executable, "-c", program, *arguments], cwd=ROOT, capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")
    return run.stdout.split()


def test_the_rehearsals_reach_every_kernel_of_the_filter():
    assert output_of(MISSED_BY_ALL_JOBS) == []


@pytest.mark.parametrize("key", ["map", "keepout_mask"])
def test_a_fleet_with_a_grid_has_rehearsed_every_call_that_it_makes(tmp_path, key):
    pixels = np.full((20, 20), 254, np.uint8)
    pixels[0] = 0
    fleet = settings(**{key: str(write_map(tmp_path, pixels))})
    assert output_of(MISSED_IN_A_JAM, json.dumps(fleet)) == []


@pytest.mark.parametrize(
    "fleet",
    [
        settings(defaults={"min_speed": 0.1}),
        settings(defaults={"model": "differential"}, obstacles={"wall": WALL}, b={"slow_only": True}),
        settings(hyperplanes="passive"),
    ],
    ids=["least speed", "slow only", "passive"],
)
def test_other_fleets_have_rehearsed_every_call_that_they_make(fleet):
    assert output_of(MISSED_IN_A_JAM, json.dumps(fleet)) == []
