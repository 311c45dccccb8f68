"""What the page keeps and says, with no browser."""

import re

import numpy as np
import pytest
from fleets import ROOT

from ellipsoid_cbf import Reason
from ellipsoid_cbf.control._result import FilterResult, Planes
from ellipsoid_cbf.fleet import _words
from ellipsoid_cbf.report._delays import Delays
from ellipsoid_cbf.report._layers import Layer, PointSet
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
