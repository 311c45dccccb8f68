"""Lists of people and keep-out masks in a recording."""

import base64
import json
import math
import re

import numpy as np
import pytest
from bags import EPOCH, ROS1, ROS2, approach, write_bag
from fleets import settings

ALONE = [entry for entry in approach(0.02) if entry[1] != "/b/odom"]  # its nose goes from x = -1.92 to -0.42
TRACKED = settings("a", people_topic="people")


def lists(places, frame="map", until=3.0, late=None, make=ROS2):
    """At 10 Hz. They have no stamps, unless they are to be `late` (s)."""
    entries = []
    for time in np.arange(round(10 * until) + 1) / 10:
        header = make.header(frame, 0.0 if late is None else EPOCH / 1e9 + time - late)
        poses = [make.pose((*place, 0.0), "Pose") for place in places]
        entries.append((time, "/people", make.make("PoseArray", header, poses)))
    return entries


def grid(value, yaw=0.0):
    """A strip whose face is at x = -0.4."""
    origin = ROS2.pose((-0.4, -1.0, yaw), "Pose")
    info = ROS2.make("MapMetaData", ROS2.header("").stamp, 0.0625, 1, 40, origin, package="nav_msgs")
    return ROS2.make("OccupancyGrid", ROS2.header("map"), info, np.full(40, value, np.int8), package="nav_msgs")


@pytest.mark.parametrize(("x", "gap", "code"), [(0.08, 0.2, 0), (-0.22, -0.1, 1)])
def test_gaps_to_people_are_judged_and_they_are_on_the_page(cli, x, gap, code):
    found = cli.replay([*ALONE, *lists([(9.0, 9.0), (x, 0.0)])], "--html", cli.folder / "page.html", fleet=TRACKED)
    assert (found["min_gap"], cli.code) == (pytest.approx(gap, abs=1e-3), code)
    assert found["closest"]["bodies"] == ["a", "people"] and found["events"][0]["body"] == "people"
    data = json.loads(re.search(r'id="data"[^>]*>(.*?)</script>', (cli.folder / "page.html").read_text())[1])
    rows = np.frombuffer(base64.b64decode(data["people"]), "<f4").reshape(-1, 3) + np.r_[0.0, data["origin"]]
    assert len(rows) == 62 and rows[-1] == pytest.approx([3.0, x, 0.0], abs=1e-5)


def test_simulated_base_stops_short_of_someone_whom_the_recorded_one_hit(cli):
    found = cli.replay([*ALONE, *lists([(-0.22, 0.0)])], "--closed-loop", fleet=TRACKED)
    assert found["recorded_min_gap"] < 0.0 and found["min_gap"] > 0.2


def test_list_is_as_old_as_its_stamp(cli):
    prompt, late = (cli.replay([*ALONE, *lists([(0.5, 0.0)], late=age)], fleet=TRACKED) for age in (0.0, 0.3))
    assert late["events"][0]["start"] < prompt["events"][0]["start"] - 0.5


def test_ros1_bag_has_people_too(cli):
    entries = [*approach(0.3, ROS1), *lists([(0.0, 0.6)], make=ROS1)]
    bag = write_bag(cli.folder / "old.bag", sorted(entries, key=lambda entry: entry[0]), "bag")
    assert cli.replay(bag, fleet=settings(people_topic="people"))["min_gap"] == pytest.approx(0.1, abs=1e-3)


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        (lists([], "laser"), "is in frame 'laser', but world_frame is 'map'"),
        (lists([], late=3.0), "is stamped more than people_timeout before its arrival"),
        (lists([(math.nan, 0.0)]), "not finite"),
        (lists([(9.0, 9.0)] * 501, until=0.0), "has 501 entries, but the limit is 500"),
    ],
    ids=["frame", "stamp", "nan", "size"],
)
def test_bag_with_no_usable_list_is_not_called_clean(cli, entries, cause):
    found = cli.replay([*ALONE, *entries], fleet=TRACKED)
    assert cli.code == 2 and cause in found["problems"][0]


def test_tracker_that_falls_silent_or_is_missing_is_reported(cli):
    found = cli.replay([*ALONE, *lists([], until=1.0)], fleet=TRACKED)
    (alert,) = found["alerts"]
    assert (alert["kind"], alert["start"]) == ("people", pytest.approx(1.52))
    assert "for 1.5 s there was no usable list of people" in found["notes"][0]
    assert "/people (people_topic) is not in the bag" in cli.replay(ALONE, fleet=TRACKED)["error"]


@pytest.mark.parametrize(("value", "bodies"), [(100, ["keepout_mask"]), (99, []), (-1, [])])
def test_only_lethal_cells_of_a_mask_hold_a_robot_back(cli, value, bodies):
    found = cli.replay([(0.0, "/mask", grid(value)), *ALONE], fleet=settings("a", keepout_topic="mask"))
    assert [event["body"] for event in found["events"]] == bodies and cli.code == 0


@pytest.mark.parametrize("key", ["map_topic", "keepout_topic"])
def test_yaw_of_a_topics_origin_is_noted_or_ignored(cli, key):
    bag = [(0.0, "/grid", grid(100, -0.8)), (1.0, "/grid", grid(100, -0.8)), *ALONE]
    turned = cli.replay(bag, fleet=settings("a", **{key: "grid"}))
    ignored = cli.replay(bag, fleet=settings("a", **{key: "grid"}, map_origin_yaw="ignore"))
    assert sum("yaw of -0.8 rad" in note for note in turned["notes"]) == 1 and not ignored["notes"]
    assert turned["interventions"] == 0 < ignored["interventions"]
