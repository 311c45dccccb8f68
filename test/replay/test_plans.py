"""The planners' paths in a recording."""

import math

import pytest
from bags import ROS1, ROS2, approach, write_bag
from fleets import settings

FLEET = settings("ab", a={"plan_topic": "NAME/plan"})
ONTO_B = [(0.1 * step, 0.0) for step in range(-26, 1)]  # a's goal is where b is parked


def path(points, frame="map", make=ROS2):
    poses = [make.pose((x, y, 0.0), "PoseStamped", frame) for x, y in points]
    return make.make("Path", make.header(frame), poses, package="nav_msgs")


def story(found):
    return found["interventions"], found["events"]


@pytest.mark.parametrize("flags", [(), ("--closed-loop",)])
def test_plan_makes_a_robot_wait_in_whichever_frame_it_comes(cli, flags):
    without = cli.replay(approach(), *flags, fleet=FLEET)
    found = cli.replay([*approach(), (0.5, "/a/plan", path(ONTO_B))], *flags, fleet=FLEET)
    assert cli.code == 0 and found["robots"]["a"]["plans"] == 1
    assert found["interventions"] > without["interventions"] and found["events"][0]["start"] >= 0.5

    links = [(0.2 * step, "/tf", ROS2.transform("map", "hall", (0.0, 7.0, 0.0))) for step in range(1, 15)]
    shifted = path([(x, y - 7.0) for x, y in ONTO_B], "hall")
    moved = cli.replay([*approach(), *links, (0.5, "/a/plan", shifted)], *flags, fleet=FLEET)
    assert moved["interventions"] == pytest.approx(found["interventions"], abs=6)


@pytest.mark.parametrize(("form", "compression"), [("bag", None), ("mcap", "MESSAGE")])
def test_other_formats_give_the_same(cli, form, compression):
    def entries(make):
        return [(0.0, "/a/plan", path(ONTO_B, make=make)), *approach(make=make)]

    bag = write_bag(cli.folder / f"other.{form}", entries(ROS1 if form == "bag" else ROS2), form, compression)
    assert story(cli.replay(bag, fleet=FLEET)) == story(cli.replay(entries(ROS2), fleet=FLEET))


@pytest.mark.parametrize(
    ("message", "note"),
    [
        (path([(math.nan, 0.0)]), "a at times had no plan: the plan on a/plan holds a value that is not finite"),
        (path(ONTO_B, "hall"), "is in frame 'hall'"),
        (("nav_msgs/msg/Path", b"\0\1\0\0" + b"\xff" * 30), "only 0 of the 2 plans on /a/plan could be read"),
        (ROS2.pose((0.0, 0.0, 0.0), "PoseStamped"), "a had no plans: /a/plan holds geometry_msgs/msg/PoseStamped"),
    ],
)
def test_unusable_plans_give_a_note_and_change_nothing_else(cli, message, note):
    without = cli.replay(approach(), fleet=FLEET)
    assert without["notes"][-1] == "a had no plans: /a/plan is not in the bag"
    found = cli.replay([*approach(), (0.5, "/a/plan", message), (50.0, "/a/plan", message)], fleet=FLEET)
    assert cli.code == 0 and note in found["notes"][-1]
    assert (story(found), found["end"], found["problems"]) == (story(without), without["end"], [])
