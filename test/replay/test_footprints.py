"""Footprints in a recording."""

import json
import re

import pytest
from bags import ROS1, ROS2, approach, write_bag
from fleets import settings

FLEET = settings("ab", b={"footprint_topic": "NAME/footprint"})
SMALL = [(0.4, 0.2), (-0.4, 0.2), (-0.4, -0.2), (0.4, -0.2)]
LONG = [(0.4, 0.2), (-0.8, 0.2), (-0.8, -0.2), (0.4, -0.2)]  # 0.4 m further towards a, which stops 0.3 m short


def polygon(corners, frame=None, make=ROS2):
    message = make.make("Polygon", [make.make("Point32", x, y, 0.0) for x, y in corners])
    return message if frame is None else make.make("PolygonStamped", make.header(frame), message)


@pytest.mark.parametrize(("frame", "make", "form"), [(None, ROS2, "db3"), ("map", ROS2, "mcap"), ("map", ROS1, "bag")])
def test_gaps_are_judged_by_the_footprint_of_their_time(cli, frame, make, form):
    def replay(name, *footprints):
        entries = [(time, "/b/footprint", polygon(corners, frame, make)) for time, corners in footprints]
        bag = write_bag(
            cli.folder / f"{name}.{form}", sorted([*approach(make=make), *entries], key=lambda e: e[0]), form
        )
        return cli.replay(bag, fleet=FLEET)

    assert replay("lifted", (1.5, LONG))["min_gap"] == pytest.approx(-0.1, abs=1e-3)
    assert cli.code == 1
    found = replay("put_down", (1.5, LONG), (2.0, SMALL))
    assert found["min_gap"] == pytest.approx(0.3, abs=1e-3)
    assert "b took 2 new shape(s) from b/footprint" in found["notes"]


def test_the_filter_goes_by_the_footprint_and_the_page_draws_it(cli):
    entries = [*approach(), (1.0, "/b/footprint", polygon(LONG))]
    found = cli.replay(entries, "--closed-loop", "--html", "page.html", fleet=FLEET | {"deadlock": "none"})
    assert found["min_gap"] > 0.025 and found["recorded_min_gap"] < 0.0
    (text,) = re.findall(r'id="data"[^>]*>(.*?)</script>', (cli.folder / "page.html").read_text(), re.DOTALL)
    (change,) = json.loads(text)["bodies"][1]["changes"]
    assert change["time"] == pytest.approx(1.0, abs=0.03)
    assert min(change["outline"])[0] == -0.8


def test_a_bag_with_no_usable_footprint_says_so(cli):
    assert "no footprint on b/footprint is in the bag" in cli.replay(approach(), fleet=FLEET)["notes"][-1]
    found = cli.replay([*approach(), (1.0, "/b/footprint", polygon(LONG, "nowhere"))], fleet=FLEET)
    assert found["min_gap"] == pytest.approx(0.3, abs=1e-3)
    assert [alert["kind"] for alert in found["alerts"] if alert["robot"] == "b"] == ["change"]
