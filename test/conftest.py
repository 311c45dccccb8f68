import os

import pytest
from bags import Runner

from ellipsoid_cbf.ros._loopback import loopback_environment

# Before rclpy is imported, and for every process that a test starts.
os.environ.update(loopback_environment())


@pytest.fixture
def cli(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Runner(tmp_path, capsys)
