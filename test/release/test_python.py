"""The Python interface of release bb704f2. Later releases may add names, and arguments that have defaults."""

import dataclasses
import inspect
import math
import operator
import subprocess
import sys

import numpy as np
import pytest
from fleets import ROOT, WALL, fleet
from release.surface import stored

import ellipsoid_cbf
from ellipsoid_cbf import ConfigError, EllipsoidCbfError, InputError, Reason, SafetyFilter, Scan, load_config

RELEASED = stored("python.json")


def public(name):
    return operator.attrgetter(name)(ellipsoid_cbf)


def written(parameter):
    """Spell a parameter as `name` or `name=default`."""
    return str(parameter.replace(annotation=parameter.empty))


def test_public_names_are_exported():
    assert set(RELEASED["names"]) <= set(ellipsoid_cbf.__all__)
    assert [public(name).__name__ for name in RELEASED["names"]] == RELEASED["names"]


def test_public_names_need_no_ros():
    code = "import sys; sys.modules['rclpy'] = None; from ellipsoid_cbf import *"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_released_calls_bind_as_they_did(name):
    released = RELEASED["signatures"][name]
    parameters = inspect.signature(public(name)).parameters.values()
    positional = [written(item) for item in parameters if item.kind is item.POSITIONAL_OR_KEYWORD]
    assert positional[: len(released["positional"])] == released["positional"]
    assert not [item for item in parameters if item.kind is item.POSITIONAL_ONLY]
    assert set(released["keyword"]) <= {written(item) for item in parameters}
    known = {*released["positional"], *released["keyword"]}
    added = [item for item in parameters if written(item) not in known]
    assert not [item.name for item in added if item.default is item.empty and item.kind is not item.VAR_KEYWORD]


@pytest.mark.parametrize("name", RELEASED["fields"])
def test_values_stay_frozen_dataclasses_with_their_fields_in_order(name):
    released = RELEASED["fields"][name]
    assert [field.name for field in dataclasses.fields(public(name))][: len(released)] == released
    assert public(name).__dataclass_params__.frozen


def test_reasons_keep_their_numbers():
    assert {name: Reason[name] for name in RELEASED["reasons"]} == RELEASED["reasons"]


@pytest.mark.parametrize("base", [EllipsoidCbfError, ValueError, Exception])
def test_errors_are_caught_by_their_released_bases(base):
    assert issubclass(EllipsoidCbfError, Exception)
    with pytest.raises(base) as caught:
        load_config({"robots": []})
    assert isinstance(caught.value, ConfigError)
    with pytest.raises(base) as caught:
        SafetyFilter(fleet("a")).step([[0.0, 0.0]], [[0.0, 0.0, 0.0]])
    assert isinstance(caught.value, InputError)


def test_result_has_the_documented_attributes():
    config = fleet(obstacles={"wall": WALL})
    safety = SafetyFilter(config)
    nominal = [[1.0, 0.0, 0.0], [0.1, 0.0, 0.0]]
    result = safety.step([[1.54, 0.0, 0.0], [-9.0, 0.0, 0.0]], nominal, np.zeros((2, 3)), ages=[0.0, 0.0])

    assert safety.config == config
    assert result.commands.shape == (2, 3)
    assert result.commands[1].tolist() == nominal[1]
    assert result.changed == (True, False)
    assert result.reasons[0] in (Reason.AVOIDING, Reason.BRAKING)
    assert result.reasons[1] is Reason.FREE
    assert result.blockers == ("wall", None)
    assert result.blocked_for.shape == (2,)
    assert result.bodies == ("a", "b", "wall")

    pair = result.planes.pairs.tolist().index([0, 2])
    assert result.gaps[pair] == result.min_gap == pytest.approx(0.06, abs=1e-4)
    assert result.planes.normals[pair] == pytest.approx([-1.0, 0.0], abs=1e-3)
    assert -2.001 <= result.planes.offsets[pair] <= -1.939
    assert result.planes.clearances[pair].sum() == pytest.approx(0.06, abs=1e-3)


def test_scans_are_passed_by_the_name_of_their_robot():
    safety = SafetyFilter(fleet("a", {"scan_pose": [0.0, 0.0, 0.0]}))
    inputs = [[0.0, 0.0, 0.0]], [[0.1, 0.0, 0.0]]
    assert safety.step(*inputs).reasons == (Reason.STALE_SCAN,)
    result = safety.step(*inputs, scans={"a": Scan([5.0] * 360, -math.pi, math.pi / 180)})
    assert result.reasons == (Reason.FREE,)
    assert result.bodies == ("a", "a/scan")
