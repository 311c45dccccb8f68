import math

import pytest
import yaml

from ellipsoid_cbf import load_config
from ellipsoid_cbf.calibration._assumption import Assumption
from ellipsoid_cbf.calibration._findings import Fit, Setting
from ellipsoid_cbf.calibration._fitted_file import fitted_file
from ellipsoid_cbf.calibration._settings import Seen, response_settings

FILE = """\
# Our fleet, façade side
/**:
  ros__parameters:
    robots: [a, b, c]   # three
    defaults:
      model: differential
      semi_axes: [0.4, 0.2]
      max_speed: 1.0
      max_turn_rate: 2.0
      max_accel: 1.5  # from the data sheet
      max_decel: 9.0
      max_turn_accel: 4.0
      latency: 0.1    # GUESS: a guess
      max_jerk: 5.0   # a hunch

    # the old one
    a:
      latency: 0.3 # over wifi
      semi_axes:
        - 0.5
        - 0.3
    # b has no block
    c: {order: 3.0, time_constant: 0.4}
other_node:
  ros__parameters:
    a: {latency: 7.0}
"""
RAMP, LAG = Assumption(0.25, 1.0, 1.0), Assumption(0.5, 2.0, 3.0, lag=0.3)


def fit_of(name, assumption, swing=0.0, **unshown):
    settings = {"latency": Setting(assumption.latency), **response_settings(assumption, Seen(1.0, 1.0, "m/s"))}
    return Fit(name, (), None, 0.0, None, settings=settings, swing=swing, unshown=unshown)


@pytest.fixture
def refit(tmp_path):
    def refit(text, *fits, encoding="utf-8"):
        (tmp_path / "in.yaml").write_bytes(text.encode(encoding))
        result = fitted_file(tmp_path / "in.yaml", tmp_path, fits)
        (tmp_path / "out.yaml").write_bytes(result.encode())
        return result, {robot.name: robot for robot in load_config(tmp_path / "out.yaml").robots}

    return refit


def response(robot):
    return robot.latency, robot.max_accel, robot.max_decel or robot.max_accel, robot.time_constant, robot.max_jerk


@pytest.mark.parametrize(("newline", "encoding"), [("\n", "utf-8"), ("\r\n", "utf-16"), ("\r\n", "cp1252")])
def test_only_the_fitted_values_change_and_nothing_is_inherited(refit, recwarn, newline, encoding):
    fits = fit_of("a", LAG), fit_of("b", RAMP, max_turn_accel="no turns"), fit_of("c", RAMP)
    text, robots = refit(FILE.replace("\n", newline), *fits, encoding=encoding)
    assert response(robots["a"]) == (0.5, 2.0, 3.0, 0.3, math.inf)
    assert response(robots["b"]) == response(robots["c"]) == (0.25, 1.0, 1.0, 0.0, math.inf)
    changed = [line for line in FILE.splitlines() if line not in text.split(newline)]
    assert changed == ["      latency: 0.3 # over wifi", "    c: {order: 3.0, time_constant: 0.4}"]
    assert "latency: 0.5 # over wifi  # fitted" in text and "NOT MEASURED for b: max_turn_accel, since no turns" in text
    own = yaml.safe_load(text)["/**"]["ros__parameters"]["b"]
    assert {type(value) for value in own.values()} == {float} and not recwarn


def test_robot_that_is_not_fitted_stays_as_it_was(refit):
    _, robots = refit(FILE, fit_of("a", LAG))
    assert response(robots["b"]) == (0.1, 1.5, 9.0, 0.0, 5.0)


def test_lone_robot_is_fitted_under_the_defaults(refit):
    text, robots = refit(FILE[: FILE.index("\n    # the old")].replace("a, b, c", "b"), fit_of("b", RAMP))
    assert response(robots["b"]) == (0.25, 1.0, 1.0, 0.0, math.inf) and " b:" not in text
    assert "max_accel: 1.0  # from the data sheet  # fitted" in text and "# a hunch" in text
    assert "GUESS" not in text and "max_jerk" not in text


def test_new_fit_leaves_nothing_of_an_earlier_one(refit):
    plain = FILE.replace("      max_decel: 9.0\n", "      position_uncertainty: 0.01\n")
    earlier, robots = refit(plain, fit_of("a", LAG, swing=0.06, max_turn_accel="no turns"))
    assert robots["a"].position_uncertainty == 0.07
    again, robots = refit(earlier, fit_of("a", RAMP))
    assert robots == refit(plain, fit_of("a", RAMP))[1]
    assert "NOT MEASURED" not in again and "swinging" not in again and "fitted  # fitted" not in again


@pytest.mark.parametrize(
    "text",
    [
        yaml.safe_dump(yaml.safe_load(FILE), default_flow_style=True),
        yaml.safe_dump(yaml.safe_load(FILE)["/**"]["ros__parameters"], indent=4).rstrip(),
        FILE.replace("    # b has no block\n", "    b:  # empty\n"),
        FILE.replace("    # b has no block\n", "    b.latency: 0.05\n    b.time_constant: 0.9\n"),
        FILE + "safety_filter:\n  ros__parameters:\n    b:\n      latency: 0.05\n",
    ],
    ids=["braces", "bare", "empty block", "dotted", "two sections"],
)
def test_other_layouts_are_kept(refit, recwarn, text):
    _, robots = refit(text, fit_of("b", RAMP, min_speed="no crawl"))
    assert response(robots["b"]) == (0.25, 1.0, 1.0, 0.0, math.inf) and not recwarn


def test_block_that_an_alias_shares_is_written_out(refit):
    shared = FILE.replace("    a:\n", "    a: &old\n").replace("    # b has no block\n", "    b: *old\n")
    with pytest.warns(UserWarning, match="layout"):
        text, robots = refit(shared, fit_of("a", RAMP))
    assert (robots["a"].latency, robots["b"].latency) == (0.25, 0.3) and "# over wifi" in text


def test_relative_map_is_still_found_from_another_folder(tmp_path):
    (tmp_path / "wall.pbm").write_text("P1\n2 1\n10\n")
    keys = {"image": "wall.pbm", "resolution": 0.5, "origin": [0, 0, 0], "occupied_thresh": 0.65, "free_thresh": 0.1}
    (tmp_path / "wall.yaml").write_text(yaml.safe_dump(keys))
    (tmp_path / "in.yaml").write_text(FILE.replace("    defaults:", "    map: wall.yaml\n    defaults:"))
    (folder := tmp_path / "new").mkdir()
    (folder / "out.yaml").write_text(fitted_file(tmp_path / "in.yaml", folder, [fit_of("a", RAMP)]))
    assert load_config(folder / "out.yaml").walls is not None
