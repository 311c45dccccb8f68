"""Footprint messages, and what the fleet layer keeps when robots join and leave."""

import math

import numpy as np
import pytest
import shapely
from fleets import WALL, fleet

from ellipsoid_cbf import EllipsoidCbfError, Reason
from ellipsoid_cbf.config._changing import with_robot, without_robot
from ellipsoid_cbf.fleet._fleet import Fleet
from ellipsoid_cbf.fleet._footprint_book import FootprintSample
from ellipsoid_cbf.fleet._poses import PoseSample
from ellipsoid_cbf.fleet._samples import PlanSample
from ellipsoid_cbf.fleet._sensor_samples import SensorSample
from ellipsoid_cbf.geometry._boxes import loose_boxes
from ellipsoid_cbf.geometry._spaces import FLAT
from ellipsoid_cbf.sim._lidar import Lidars
from ellipsoid_cbf.sim._plant import Plant

SMALL = np.array([[-0.4, -0.2], [0.4, -0.2], [0.4, 0.2], [-0.4, 0.2]])
LONG = np.array([[-0.4, -0.2], [0.9, -0.2], [0.9, 0.2], [-0.4, 0.2]])
ORIGIN = (30.0, -20.0, 1.0)  # of the odometry frame


class Costmap:
    """A robot that is told to drive an arc, and its footprint as Nav2 publishes it: in `odom`, 0.2 s late, at 5 Hz."""

    def __init__(self):
        config = fleet("a", {"footprint_topic": "footprint", "odom_origin": list(ORIGIN)})
        self.layer = Fleet(config)
        self.plant = Plant(config.robots, [[3.0, 4.0, 0.5]])
        self._past = [self.plant.poses[0]] * 10

    def run(self, seconds, corners):
        ticks = []
        for _ in range(round(50 * seconds)):
            now = self.plant.time
            self._past.append(self.plant.poses[0])
            self.layer.book.put(0, now, PoseSample(tuple(self._past[-1]), "odom", 0.0, tuple(self.plant.velocities[0])))
            self.layer.put_command(0, now, (1.0, 0.0, 0.5))
            if len(self._past) % 10 == 0:
                points = FLAT.placed(corners, self._past[-11]).astype(np.float32).astype(float)
                self.layer.footprints.put(0, FootprintSample(points, "odom"))
            ticks.append(self.layer.tick(now))
            self.plant.send(0, ticks[-1].result.commands[0])
            self.plant.advance(0.02)
        return ticks

    def has(self, corners):
        points = self.layer.config.robots[0].shape.boundary(0)
        return len(points) == 4 and np.linalg.norm(points[:, None] - corners, axis=2).min(axis=0).max() < 1e-4


def test_a_footprint_that_moves_with_its_robot_changes_nothing():
    costmap = Costmap()
    costmap.run(3.0, SMALL)
    config = costmap.layer.config
    assert costmap.has(SMALL)
    assert {tick.result.reasons for tick in costmap.run(3.0, SMALL)} == {(Reason.FREE,)}
    assert costmap.layer.config is config


def test_a_new_footprint_stops_a_moving_robot_until_it_can_be_placed():
    costmap = Costmap()
    costmap.run(4.0, SMALL)
    tick = costmap.run(0.4, LONG)[-1]
    assert tick.result.commands.tolist() == [[0.0, 0.0, 0.0]]
    assert "can be placed on the base only at rest" in tick.troubles[0]
    assert [alert.kind for alert in tick.alerts] == ["change"]
    assert costmap.layer.config.robots[0].shape.radius > 0.7  # meanwhile others keep from the best guess
    tick = costmap.run(2.0, LONG)[-1]
    assert costmap.has(LONG)
    assert (tick.result.reasons, tick.alerts) == ((Reason.FREE,), ())


@pytest.mark.parametrize(
    ("sample", "words"),
    [
        (FootprintSample(), "from 3 to 1000 points"),
        (FootprintSample(np.zeros((1001, 2))), "from 3 to 1000 points"),
        (FootprintSample(SMALL * [1.0, math.nan]), "not finite"),
        (FootprintSample(SMALL * [1.0, 0.0]), "on one line"),
        (FootprintSample(SMALL * 1e6), "within 10000 m"),
        (FootprintSample(SMALL, "elsewhere"), "no transform"),
    ],
)
def test_an_unusable_footprint_stops_its_robot_until_the_next(sample, words):
    costmap = Costmap()
    costmap.run(0.04, SMALL)
    costmap.layer.footprints.put(0, sample)
    tick = costmap.run(0.04, SMALL)[-1]
    assert tick.result.reasons == (Reason.INVALID_STATE,) and words in tick.troubles[0]
    costmap.layer.footprints.put(0, FootprintSample(SMALL, "base_link"))
    assert costmap.run(0.04, SMALL)[-1].result.reasons == (Reason.FREE,)


def test_a_footprint_with_too_many_corners_gets_a_close_outline_round_it():
    costmap = Costmap()
    angles = np.linspace(0.0, math.tau, 200, endpoint=False)
    points = np.column_stack([0.5 * np.cos(angles), 0.3 * np.sin(angles)])
    costmap.layer.footprints.put(0, FootprintSample(points))
    costmap.run(0.02, SMALL)
    outline = shapely.Polygon(costmap.layer.config.robots[0].shape.boundary(0))
    assert outline.covers(shapely.MultiPoint(points))
    assert outline.hausdorff_distance(shapely.Polygon(points)) < 0.005


def test_robots_that_come_and_go_change_no_tick_of_the_others():
    """a has a scanner and a plan; b is bypassed at a wall; c's planner falls silent, and then its odometry."""
    blocks = {"ghost": {"required": False}, "a": {"scan_pose": [0.0, 0.0, 0.0], "plan_topic": "plan"}}
    config = fleet(["ghost", *"abc"], obstacles={"wall": WALL}, map_topic="map", keepout_topic="mask", **blocks)
    real = fleet("abc", obstacles={"wall": WALL}, a=blocks["a"])
    plant, lidars = Plant(real.robots, [[0.0, 0.0, 0.0], [1.0, 3.0, 0.0], [0.0, -3.0, math.pi]]), Lidars(real, 180)
    steady, churned = layers = Fleet(config), Fleet(config)
    for layer in layers:
        layer.put_map(loose_boxes(np.array([[-1.0, -3.0, 1.0, 0.0, 0.1, 1.0]])))
        layer.put_mask(loose_boxes(np.array([[1.2, 0.0, 1.0, 0.0, 0.1, 1.0]])))
        layer.bypass(2, True)
        layer.plans.put(1, 0.0, PlanSample(np.zeros((2, 2)), "nowhere"))
    seen = set()
    for number in range(200):
        now = plant.time
        if number >= 10:
            is_there = "ghost" in churned.numbers
            churned.regroup(
                without_robot(churned.config, "ghost") if is_there else with_robot(churned.config, "ghost", {})
            )
        outcomes = []
        for layer in layers:
            rows = [layer.numbers[name] for name in "abc"]
            for robot, row in enumerate(rows):
                if number % 3 == 0 and (robot != 2 or now < 3.0):
                    layer.book.put(
                        row, now, PoseSample(tuple(plant.poses[robot]), "map", 0.0, (*plant.velocities[robot],))
                    )
                if number % 5 == 0 and (robot != 2 or now < 1.0):
                    layer.put_command(row, now, (1.0, 0.0, 0.0))
            if number % 5 == 0:
                layer.scans.put("a", 0, now, SensorSample(lidars.scan(0, plant.poses)))
            tick = layer.tick(now)
            result = tick.result
            words = [(result.reasons[r], result.blockers[r], tick.troubles[r], tick.plan_troubles.get(r)) for r in rows]
            flags = np.array([tick.send, tick.bypassed, tick.circling])[:, rows].tolist()
            outcomes.append((result.commands[rows].tolist(), words, flags, tick.alerts, tick.contacts))
        assert outcomes[0] == outcomes[1], number
        seen |= {*result.blockers, *result.reasons, *(alert.kind for alert in tick.alerts)}
        for robot, command in enumerate(outcomes[0][0]):
            plant.send(robot, np.array(command))
        plant.advance(0.02)
    assert {"map", "keepout_mask", "contact", Reason.STALE_COMMAND, Reason.STALE_POSE} <= seen
    with pytest.raises(EllipsoidCbfError, match="b is still sending poses"):
        steady.regroup(without_robot(config, "b"))
