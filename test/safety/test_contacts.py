"""The alert `contact`."""

import math

import numpy as np
import pytest
from fleets import WALL, fleet
from maps import write_map

from ellipsoid_cbf import Alert, Scan
from ellipsoid_cbf.control._controller import Controller
from ellipsoid_cbf.motion._observation import Observation
from ellipsoid_cbf.sensing._readings import Sweep

pytestmark = pytest.mark.usefixtures("remembered_radii")

BOX = {"order": math.inf}


def contacts(controller, poses):
    count = len(poses)
    seen = Observation(np.array(poses, float), np.zeros((count, 3)), np.zeros(count, bool), np.zeros(count))
    result = controller.tick(seen, np.zeros((count, 3)), np.zeros(count, np.int64))
    return [alert for alert in result.alerts if alert.kind == "contact"]


def test_both_robots_are_named_for_as_long_as_they_overlap():
    controller = Controller(fleet("ab", BOX))
    assert contacts(controller, [[0, 0, 0], [0.801, 0, 0]]) == []
    assert contacts(controller, [[0, 0, 0], [0.79, 0, 0]]) == [
        Alert("contact", "a", "a touches b: they overlap by 0.010 m", "b"),
        Alert("contact", "b", "b touches a: they overlap by 0.010 m", "a"),
    ]
    assert contacts(controller, [[0, 0, 0], [0.801, 0, 0]]) == []


@pytest.mark.parametrize(("gap", "others"), [(0.01, []), (-0.01, ["wall"])])
def test_contact_goes_by_true_shapes_and_not_by_their_uncertainty(gap, others):
    controller = Controller(fleet("a", BOX | {"position_uncertainty": 0.1}, {"wall": WALL}))
    assert [alert.other for alert in contacts(controller, [[1.6 - gap, 0, 0]])] == others


def test_map_is_one_body_however_many_of_its_boxes_are_touched(tmp_path):
    pixels = np.full((40, 40), 254, np.uint8)
    pixels[19, 19] = pixels[21, 21] = 0
    config = fleet("a", BOX, map=write_map(tmp_path, pixels))
    x, y = config.walls.table[:, :2].mean(axis=0)
    assert [(alert.body, alert.other) for alert in contacts(Controller(config), [[x, y, 0]])] == [("a", "map")]


@pytest.mark.parametrize(("depth", "others"), [(0.015, []), (0.05, ["a/scan"])])
def test_box_round_a_scan_may_stand_out_into_the_robot(depth, others):
    controller = Controller(fleet("a", BOX | {"scan_pose": [0.0, 0.0, 0.0]}))
    sweep = Sweep(Scan(np.full(3, 0.5), -0.01, 0.01), 0.0, (0.0, 0.0, 0.0), False)
    controller.surroundings.senses[0].put(0, sweep)
    assert contacts(controller, [[0, 0, 0]]) == []
    assert [alert.other for alert in contacts(controller, [[0.1 + depth, 0, 0]])] == others
