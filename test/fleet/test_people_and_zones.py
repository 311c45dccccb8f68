"""People and masks in the fleet layer, and with a filter on each robot."""

import numpy as np
import pytest
from fleet_loop import play
from fleets import fleet
from maps import write_map

from ellipsoid_cbf import Reason, SafetyFilter
from ellipsoid_cbf.fleet._people_book import PeopleSample
from ellipsoid_cbf.fleet._status import Level, robot_status
from ellipsoid_cbf.sim._network import Network
from ellipsoid_cbf.sim._plant import Plant

AHEAD = PeopleSample(np.array([[2.0, 0.0]]))
SLOW = {"slow_only": True}


def test_damaged_list_stops_the_robots_and_the_status_says_why():
    def tracker(layer, plant):
        layer.put_people(plant.time, AHEAD if plant.time < 0.1 else None)

    config = fleet("a", people_topic="people")
    *_, ticks = play(config, [[-9.0, 0.0, 0.0]], 0.2, before=tracker)
    assert ticks[0].result.commands.any() and not ticks[-1].result.commands.any()
    status = robot_status(config, ticks[-1], 0)
    assert (status.level, status.text) == (Level.ERROR, "stopped: the list of people on people is damaged or cut short")


@pytest.mark.parametrize(
    ("stamp", "age"),
    [(999.8, 0.2), (999.95, 0.1), (0.0, 0.1), (1003.0, 0.1), (7.0, 0.1)],
    ids=["late", "sooner than people_delay", "none", "in the future", "of another clock"],
)
def test_list_is_dated_by_its_stamp_only_where_that_is_to_be_believed(stamp, age):
    layer, *_ = play(fleet("a", people_topic="people", people_delay=0.1), [[0.0, 0.0, 0.0]], 0.0)
    layer.clock_offset = 990.0
    layer.put_people(10.0, AHEAD._replace(stamp=stamp))
    assert layer.people.discs(10.0)[:, 2] == pytest.approx([0.3 + 1.5 * age])


def test_nobody_is_carried_over_a_jump_back_of_the_clock():
    layer, *_ = play(fleet("a", people_topic="people"), [[0.0, 0.0, 0.0]], 0.0)
    layer.put_people(100.0, AHEAD)
    assert len(layer.tick(100.0).people) == 1
    assert "has yet to arrive" in layer.tick(1.0).people_trouble
    layer.put_people(1.02, PeopleSample(np.zeros((0, 2))))
    tick = layer.tick(1.02)
    assert (tick.people_trouble, len(tick.people)) == (None, 0)


def test_filter_on_each_robot_avoids_people_and_zones_for_itself(tmp_path):
    zone = write_map(tmp_path, [[0]], resolution=2.0, origin=[2.0, 8.0, 0.0])
    config = fleet("ab", SLOW, people_topic="people", keepout_mask=zone)
    network, plant = Network(config), Plant(config.robots, [[0.0, 0.0, 0.0], [0.0, 9.0, 0.0]])
    for _ in range(200):
        for layer in network.filters.values():
            layer.put_people(plant.time, AHEAD)
        network.tick(plant, np.array([[1.0, 0.0, 0.0]] * 2))
        plant.advance(0.02)
    assert [network.ticks[robot].result.blockers[robot] for robot in range(2)] == ["people", "keepout_mask"]
    assert 0.5 < plant.poses[0, 0] < 1.3 - 0.2 and 1.5 < plant.poses[1, 0] < 1.6 - 0.025


def test_people_and_zones_outlast_a_robot_that_joins(tmp_path):
    zone = write_map(tmp_path, [[0]], resolution=2.0, origin=[0.45, 8.0, 0.0])
    safety = SafetyFilter(fleet("a", SLOW, keepout_mask=zone))
    safety.step([[0.0, 0.0, 0.0]], [[1.0, 0.0, 0.0]], people=[[0.8, 0.0]])
    safety.join("b")
    result = safety.step([[0.0, 0.0, 0.0], [0.0, 9.0, 0.0]], [[1.0, 0.0, 0.0]] * 2)
    assert (result.reasons, result.blockers) == ((Reason.AVOIDING,) * 2, ("people", "keepout_mask"))
