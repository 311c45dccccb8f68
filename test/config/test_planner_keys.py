"""The keys that join a robot to its planner."""

import math

import pytest
import yaml
from fleets import fleet, settings

from ellipsoid_cbf import ConfigError
from ellipsoid_cbf.config._own_view import own_view

TOPICS = {"plan_topic": "NAME/plan", "others_topic": "NAME/other_robots"}
PERSON = {"model": "uncontrolled", "semi_axes": [0.3, 0.3], "max_speed": 1.5}


def topics(config):
    return [(robot.plan_topic, robot.others_topic) for robot in config.robots]


def test_by_default_there_are_no_topics():
    config = fleet("a")
    assert (topics(config), config.robots[0].plan_timeout) == ([("", "")], 60.0)


def test_defaults_serve_all_but_uncontrolled_bodies_and_robots_that_opt_out():
    config = fleet("abc", TOPICS, b={"plan_topic": ""}, c=PERSON)
    assert topics(config) == [("a/plan", "a/other_robots"), ("", "b/other_robots"), ("", "")]


def test_filter_on_one_robot_has_only_that_robots_topics():
    assert topics(own_view(fleet("ab", TOPICS), "b")) == [("", ""), ("b/plan", "b/other_robots")]


@pytest.mark.parametrize(
    ("defaults", "words"),
    [
        ({"plan_timeout": 0}, "defaults.plan_timeout is 0, but it must be above 0 s"),
        ({"plan_timeout": math.nan}, "defaults.plan_timeout is nan"),
        ({"plan_topic": "my plan"}, "defaults.plan_topic is my plan, but a topic name"),
        ({"plan_topic": "plan"}, "b.plan_topic is /plan, but so is a.plan_topic"),
        ({"plan_topic": "NAME/odom"}, "a.plan_topic is /a/odom, but so is a.odom_topic"),
        ({"others_topic": "others"}, "b.others_topic is /others, but so is a.others_topic"),
        ({"others_topic": "NAME/cmd_vel"}, "a.others_topic is /a/cmd_vel, but so is a.cmd_vel_out_topic"),
    ],
)
def test_bad_value_is_refused_with_its_key(defaults, words):
    with pytest.raises(ConfigError, match=words):
        fleet("ab", defaults)


@pytest.mark.parametrize("key", TOPICS)
def test_topic_is_refused_in_3d(key):
    with pytest.raises(ConfigError, match=f"defaults.{key} is set, but .* needs dimension 2"):
        fleet("a", {"semi_axes": [0.3, 0.3, 0.1], key: TOPICS[key]}, dimension=3)


def test_check_shows_the_topics(cli):
    (cli.folder / "fleet.yaml").write_text(yaml.safe_dump(settings("ab", TOPICS, b={"plan_timeout": math.inf})))
    assert cli("check", "fleet.yaml") == 0
    assert "plans     a/plan (Path), each kept for up to 60 s" in cli.out
    assert "plans     b/plan (Path), each kept until the next" in cli.out
    assert "others    to a/other_robots (PointCloud2), in frame base_link" in cli.out
