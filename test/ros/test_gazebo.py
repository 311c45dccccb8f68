"""Shipped scenes in real Gazebo, driven through the real nodes. Gazebo's contact sensors are the judge."""

import re

import numpy as np
import pytest
from gazebo_bench import Gazebo, needs_gazebo

from ros_bench import node_command  # isort: skip (it skips these tests where there is no ROS)
from gazebo_bridge import Bridge

from ellipsoid_cbf.sim._outlines import placed
from ellipsoid_cbf.sim._scene import find_scene, load_scene

pytestmark = needs_gazebo


class Play:
    """One scene, whose programs a test starts in the order that it wants."""

    def __init__(self, bench, name, filtered):
        self.bench, self.path = bench, find_scene(name)
        self.scene = load_scene(self.path)
        self.gazebo = Gazebo(self.path, bench.folder)
        self.bridge = Bridge(bench, self.gazebo, filtered)

    def start(self, node):
        options = ["-p", f"config_file:={self.path}", "-p", "use_sim_time:=true", "-r", f"__ns:={self.bench.namespace}"]
        self.bench.run(node_command(node, *options))

    def start_filter(self):
        self.start("safety_filter")
        self.bridge.wait_for_filter()

    def start_planner(self):
        self.start("scene_planner")
        self.bridge.wait_for_planner()

    def run_until(self, condition, seconds):
        end = self.gazebo.time + seconds
        while not condition() and self.gazebo.time < end:
            self.bridge.tick()

    def set_off(self):
        self.run_until(lambda: "setting off" in self.bench.log, seconds=30.0)
        self.bridge.follow_planner()

    def away(self):
        """Name the bodies whose centres are not at their goals, by Gazebo's poses."""
        return [
            robot.name
            for robot, pose, goal in zip(self.scene.config.robots, self.gazebo.poses, self.scene.goals, strict=True)
            if np.linalg.norm(placed(np.array([robot.shape.center]), pose) - goal) > self.scene.arrival_radius
        ]

    def check_that_all_arrive_untouched(self):
        self.run_until(lambda: self.gazebo.contacts or not self.away(), seconds=self.scene.duration)
        assert self.gazebo.contacts == {}
        assert self.away() == []
        names = sorted(robot.name for robot in self.scene.config.robots)
        self.run_until(lambda: self.announced() == names, seconds=1.0)
        assert self.announced() == names

    def announced(self):
        return sorted(re.findall(r"^(\w+) arrived after", self.bench.log, re.MULTILINE))


@pytest.fixture
def play(bench, request):
    def play(name, filtered=True):
        played = Play(bench, name, filtered)
        request.addfinalizer(played.gazebo.close)
        played.start_planner()
        return played

    return play


def test_ten_robots_arrive_untouched_if_the_filter_starts_before_gazebo(play):
    scene = play("ten_robots")
    scene.start_filter()
    scene.gazebo.start()
    scene.bridge.tick()
    assert abs(scene.gazebo.reading("r0", "odometry")["twist"][0]) > 100.0  # Gazebo's false first twist
    scene.set_off()
    scene.run_until(lambda: False, seconds=4.0)  # a false reading may cost 3 s
    assert np.linalg.norm((scene.gazebo.poses - scene.scene.starts)[:, :2], axis=1).min() > 0.2
    scene.check_that_all_arrive_untouched()


def test_ten_robots_arrive_untouched_if_the_filter_starts_after_gazebo(play):
    scene = play("ten_robots")
    scene.gazebo.start()
    scene.run_until(lambda: False, seconds=1.0)
    assert "setting off" not in scene.bench.log
    scene.start_filter()
    scene.set_off()
    scene.check_that_all_arrive_untouched()


@pytest.mark.parametrize("name", ["warehouse", "warehouse_traffic", "cars"])
def test_all_arrive_untouched(play, name):
    scene = play(name)
    scene.start_filter()
    scene.gazebo.start()
    scene.set_off()
    scene.check_that_all_arrive_untouched()


@pytest.mark.parametrize(
    ("name", "pairs"),
    [
        ("warehouse", [("picker", "the-map"), ("scout", "box"), ("cart", "person")]),
        ("warehouse_traffic", [("out3", "in3")]),
        ("cars", [("east", "west")]),
    ],
)
def test_without_the_filter_bodies_hit_what_is_in_their_way(play, name, pairs):
    scene = play(name, filtered=False)
    scene.gazebo.start()
    scene.set_off()
    scene.run_until(lambda: all(scene.gazebo.touched(*pair) for pair in pairs), seconds=10.0)
    assert [pair for pair in pairs if not scene.gazebo.touched(*pair)] == []


def test_without_the_filter_ten_robots_collide(play):
    scene = play("ten_robots", filtered=False)
    names = {robot.name for robot in scene.scene.config.robots}
    scene.gazebo.start()
    scene.set_off()
    scene.run_until(lambda: names <= set().union(*scene.gazebo.contacts), seconds=8.0)
    assert names <= set().union(*scene.gazebo.contacts)
    assert min(scene.gazebo.contacts.values()) > 2.0  # not before they meet
