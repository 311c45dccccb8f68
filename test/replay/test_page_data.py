"""What the page keeps and says, with no browser."""

import json
import re

import numpy as np
import pytest
from bags import ROS2, approach
from fleets import ROOT

from ellipsoid_cbf import Reason
from ellipsoid_cbf.control._result import FilterResult, Planes
from ellipsoid_cbf.fleet import _words
from ellipsoid_cbf.report._delays import Delays
from ellipsoid_cbf.report._highlights import _lasting
from ellipsoid_cbf.report._layers import Layer, PointSet
from ellipsoid_cbf.report._minima import Minima
from ellipsoid_cbf.sim._styles import STATES
from ellipsoid_cbf.traffic._waits import Wait


@pytest.mark.parametrize("robots", [1, 7, 300])
def test_layer_keeps_its_budget_and_each_robots_closest_set(robots):
    rng, layer, closest = np.random.default_rng(robots), Layer(robots, 5000, 200), {}
    for step in range(3000):
        entry = PointSet(step % robots, 0.1 * (step // robots), rng.random(), np.zeros((rng.integers(400), 2)))
        closest[entry.robot] = min(closest.get(entry.robot, 1.0), entry.gap)
        layer.add(entry)
        assert sum(len(kept.points) for kept in layer.sets) <= 5000
    assert set(closest.items()) <= {(kept.robot, kept.gap) for kept in layer.sets}


def test_waiting_and_being_blocked_are_told_apart_as_diagnostics_do():
    planes = Planes(np.zeros((0, 2), int), np.zeros((0, 2)), np.zeros(0), np.zeros((0, 2)))
    delays = Delays(0.5)
    for time in np.arange(0.0, 20.0, 0.5):
        waits = (Wait("a", "b", "passage", (2.0, 0.5)),) * int(1.0 <= time < 9.0)
        blocked_for = np.array([time * (time < 10.0), max(time - 3.0, 0.0)])
        why = np.full(2, Reason.AVOIDING), np.array([1, 2])
        delays.note(
            time, FilterResult(np.zeros((2, 3)), np.zeros(0), planes, ("a", "b", "map"), *why, blocked_for, (), waits)
        )
    assert [(delay.robot, delay.start, delay.end, delay.text) for delay in delays.longest()] == [
        ("b", 3.0, 20.0, "blocked by map"),
        ("a", 1.0, 9.0, "waiting for b to clear the passage at (2, 0.5)"),
    ]


def test_docs_page_and_pictures_share_the_words_and_colours():
    table = re.findall(r"^\| `(\w+)` \|.*\|(.*)\|$", (ROOT / "docs" / "report.md").read_text(), re.MULTILINE)
    assert [word for word, _ in table] == list(STATES)
    for reason in Reason:
        assert f"`{reason.name.lower()}`" in dict(table)[_words.word_for(reason)]
        assert (":" in _words.phrase_for(reason)) == (_words.word_for(reason) == _words.STOPPED)
    assets = ROOT / "ellipsoid_cbf" / "report" / "page"
    for word, colour in STATES.items():
        assert f"--{word}: {colour};" in (assets / "page.css").read_text()
        assert f'<i class="{word}"></i>{word}' in (assets / "page.html").read_text()


def page_data(cli, entries, *flags, **keys):
    cli.replay(entries, "--html", "page.html", "--overwrite", *flags, **keys)
    return json.loads(re.search(r'type="application/json">(.*?)</script>', (cli.folder / "page.html").read_text())[1])


def test_contact_says_who_reversed_and_that_there_were_no_commands(cli):
    entries = []
    for time in np.arange(0.0, 2.0, 0.05):
        entries += [(time, "/a/odom", ROS2.pose((1.3 - 0.4 * time, 0.0, 0.0))), (time, "/b/odom", ROS2.pose((0, 0, 0)))]
    data = page_data(cli, entries)
    assert data["highlights"][0]["details"][:2] == [
        "a was reversing at 0.40 m/s. It had no command.",
        "b stood still. It had no command.",
    ]
    assert "No commands were read" in data["verdict"]["figures"]


def test_closest_call_and_a_long_stop_are_key_events(cli):
    entries = [entry for entry in approach(0.1) if not (entry[1] == "/b/odom" and 0.5 < entry[0] < 2.0)]
    stop, call = page_data(cli, entries)["highlights"][:2]
    assert (stop["title"], stop["time"]) == ("b was stopped: no usable pose", pytest.approx(1.02, abs=0.021))
    assert (call["title"], call["time"]) == ("a came within 0.100 m of b", pytest.approx(3.0, abs=0.021))


def test_events_that_overlap_last_no_longer_than_their_span():
    spans = [(1.0, 5.0), (2.0, 3.0), (4.0, 6.0), (8.0, 9.0)]
    assert _lasting([{"start": start, "end": end} for start, end in spans]) == "for 6.00 s in all, on 4 occasions"


def test_clearances_keep_their_room_and_each_robots_least():
    values, minima = np.random.default_rng(0).normal(size=(5000, 3)), Minima(100)
    for (step, robot), value in np.ndenumerate(values):
        minima.add(robot, 0.05 * step, value)
    table = minima.table()
    assert 40 < len(table) <= 100 and (np.diff(table[:, 1]) >= 0.0).all()
    assert [table[table[:, 0] == robot, 2].min() for robot in range(3)] == values.min(axis=0).tolist()


def test_summary_and_page_have_the_same_words_for_a_stop(cli):
    entries = [entry for entry in approach(0.1) if not (entry[1] == "/b/odom" and 0.5 < entry[0] < 2.0)]
    (phrase,) = [event["phrase"] for event in page_data(cli, entries)["events"] if event["kind"] == "no_pose"]
    cli("replay", cli.folder / "bag1", "--config", "replayed.yaml")
    assert f"b: {phrase}\n" in cli.out
