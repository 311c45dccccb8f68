"""Other people's recordings."""

import re

import pytest
from bags import DATA, needs_data
from fleets import settings

from ellipsoid_cbf.replay._bag import open_bag

pytestmark = needs_data
BAGS = DATA / "bags"
DISC = {"model": "differential", "semi_axes": [0.3, 0.3], "order": 2.0}
UNFILTERED = {"cmd_vel_in_topic": "NAME/cmd_vel", "cmd_vel_out_topic": "NAME/safe"}


def test_tb3_walker(cli):
    robot = DISC | {"odom_topic": "/odom", "cmd_vel_in_topic": "/cmd_vel"}
    found = cli.replay(BAGS / "tb3_walker", fleet=settings("a", robot, world_frame="odom"))
    assert (found["robots"]["a"]["poses"], found["robots"]["a"]["commands"]) == (826, 140)
    assert (cli.code, found["interventions"], found["min_gap"]) == (0, 0, None)
    assert found["alerts"] == []
    post = {"post": {"semi_axes": [0.1, 0.1], "pose": [0.0, -0.5, 0.0]}}
    assert cli.replay(BAGS / "tb3_walker", fleet=settings("a", robot, post, world_frame="odom"))["interventions"] > 50


def test_turtlesim(cli):
    robot = DISC | UNFILTERED | {"pose_source": "tf", "base_frame_id": "NAME"}
    found = cli.replay(
        BAGS / "turtlesim" / "example.bag", fleet=settings(["turtle1", "turtle2"], robot, world_frame="world")
    )
    assert cli.code == 1 and found["min_gap"] == pytest.approx(0.07 - 0.6, abs=0.005) and not found["problems"]
    assert [(robot["poses"], robot["commands"]) for robot in found["robots"].values()] == [(1344, 357), (1344, 208)]
    assert {alert["kind"] for alert in found["alerts"]} == {"contact"}


def test_neato_fleet(cli):
    cli.replay(BAGS / "neato_fleet", fleet=settings(["robot1", "robot2", "robot3"], DISC | UNFILTERED))
    assert cli.code == 2 and "/robot1/odom (robot1.odom_topic) is empty" in cli.err


def test_boids(cli):
    names, robot = [f"robot_{number}" for number in range(13)], {"semi_axes": [0.1, 0.1], "order": 2.0}
    assert "odom_origin" in cli.replay(BAGS / "boids", fleet=settings(names, robot))["error"]
    found = cli.replay(BAGS / "boids" / "led_1.1-1.bag", fleet=settings(names, robot | {"odom_origin": [0, 0, 0]}))
    assert cli.code == 0 and found["min_gap"] == pytest.approx(0.3, abs=0.01) and "no commands" in found["notes"][0]
    assert found["alerts"] == []


COUNTS = {
    "dashing": [4, 3, 0, 0],
    "file_compression": [392, 383, 0],
    "message_compression": [758, 369, 0],
    "no_metadata_split": [3177],
    "v4_empty": [0, 0],
    "v4_split_mcap": [804, 742, 742, 753, 804, 772, 731, 726],
    "v4_talker_db3": [10, 10, 0],
    "v5_db3": [100, 50],
    "v6_mcap": [5],
    "v7_db3": [4, 3],
    "v8_services_mcap": [4, 4, 1, 1, 0],
}


@pytest.mark.parametrize("name", COUNTS)
def test_every_format_opens_and_yields_the_counts_that_it_lists(cli, name):
    cli.replay(BAGS / "rosbag2_formats" / name)
    assert cli.code == 2 and [int(count) for count in re.findall(r": (\d+) messages", cli.err)] == COUNTS[name]
    with open_bag(BAGS / "rosbag2_formats" / name) as bag:
        assert sum(1 for _ in bag.messages(bag.counts)) == sum(COUNTS[name]) and not bag.problems
