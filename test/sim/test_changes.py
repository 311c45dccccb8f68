"""Scenes in which a robot changes."""

import pytest
from fleets import WALL, settings

from ellipsoid_cbf import ConfigError
from ellipsoid_cbf.sim._run import run_scene
from ellipsoid_cbf.sim._scene import load_scene
from ellipsoid_cbf.sim._world import World


def play(filtered=True, **change):
    """A robot drives at a wall, which its goal keeps it 0.3 m from as it starts out."""
    scene = {"duration": 7.0, "routes": {"a": {"start": [-1, 0, 0], "goal": [1.3, 0]}}, "changes": {"a": change}}
    keys = settings("a", obstacles={"wall": WALL}, deadlock="none", scene=scene | {"arrival_radius": 0.01})
    return run_scene(World(load_scene(keys)), filtered)


def test_the_judge_the_base_and_the_filter_all_go_by_a_change():
    pallet = {"at": 0.5, "footprint": [[0.9, 0.3], [-0.4, 0.3], [-0.4, -0.3], [0.9, -0.3]], "max_decel": 0.6}
    assert play(False, **pallet).judge.contact
    assert play(**pallet).judge.least_gap == pytest.approx(0.05, abs=0.005)


def test_a_change_that_comes_too_late_is_reported_before_the_contact():
    world = play(at=1.2, max_decel=0.1)
    alerts = [alert.kind for frame in world.frames for alert in frame.result.alerts]
    assert world.judge.contact and alerts[0] == "change"


@pytest.mark.parametrize(
    ("change", "words"), [({"max_decel": 1.0}, "at is missing"), ({"at": 1, "latency": 1}, "latency")]
)
def test_a_wrong_change_is_refused(change, words):
    with pytest.raises(ConfigError, match=words):
        play(**change)
