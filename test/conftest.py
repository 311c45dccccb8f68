import os

import pytest
from bags import Runner

from ellipsoid_cbf.geometry import _bodies
from ellipsoid_cbf.ros._loopback import loopback_environment

# Before rclpy is imported, and for every process that a test starts.
os.environ.update(loopback_environment())


@pytest.fixture
def cli(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Runner(tmp_path, capsys)


_RADII = {}


@pytest.fixture
def remembered_radii(monkeypatch):
    """Work out the radii of the same shapes only once. Uncompiled, that takes far longer than a tick."""
    tighten = _bodies._tighten_radii

    def recall(bodies):
        key = bodies.tobytes()
        if key not in _RADII:
            tighten(bodies)
            _RADII[key] = bodies["radius"].copy()
        bodies["radius"] = _RADII[key]

    monkeypatch.setattr(_bodies, "_tighten_radii", recall)
