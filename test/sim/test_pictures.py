"""The animation and the plot of h."""

import dataclasses

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image
from shapely import Polygon, distance, points, union_all

from ellipsoid_cbf.config._model import body_poses
from ellipsoid_cbf.sim._barrier_plot import barrier_figure
from ellipsoid_cbf.sim._outlines import placed
from ellipsoid_cbf.sim._pictures import Stage, write_animation
from ellipsoid_cbf.sim._run import run_scene
from ellipsoid_cbf.sim._scene import find_scene, load_scene
from ellipsoid_cbf.sim._styles import OBSTACLE, STATES, states_of
from ellipsoid_cbf.sim._world import World


def played(name, filtered=True, duration=5.0):
    return run_scene(World(dataclasses.replace(load_scene(find_scene(name)), duration=duration)), filtered)


def count(image, colour):
    """Count the pixels of a colour, above the legend."""
    floor = np.array(image.convert("RGB"))[:-90].astype(int)
    return (np.abs(floor - 255 * np.array(to_rgb(colour))) < 4).all(axis=2).sum()


@pytest.mark.parametrize(("filtered", "state"), [(True, "intervention"), (False, "contact")])
def test_animation_colours_robots_by_their_states_and_obstacles_grey(tmp_path, filtered, state):
    world = played("unmapped_box", filtered)
    write_animation(world, tmp_path / "a.gif", "$title^")
    states = [robots[0] for robots in states_of(world)]
    with Image.open(tmp_path / "a.gif") as animation:
        assert count(animation, STATES["free"]) > 200 and count(animation, OBSTACLE) > 200
        assert count(animation, STATES[state]) == 0
        animation.seek(states.index(state) // 5 + 2)
        assert count(animation, STATES[state]) > 200
    stage = Stage(world, "title")
    legend = {text.get_text() for text in stage.figure.legends[0].texts}
    assert {"robot: free", f"robot: {state}", "obstacle or wall", "goal"} <= legend
    assert ("separating plane" in legend, "sensor returns" in legend) == (filtered, filtered)


@pytest.mark.parametrize("name", ["unmapped_box", "many_sensors"])
def test_returns_are_drawn_on_the_things_that_gave_them(name):
    world = played(name, duration=0.2)
    frame, config = world.frames[-1], world.scene.world
    outlines = [
        placed(body.shape.boundary(64), pose)
        for body, pose in zip(config.bodies, body_poses(config, frame.poses), strict=True)
    ]
    things = union_all([Polygon(outline).exterior for outline in outlines])
    seen = np.vstack(list(frame.returns.values()))
    assert len(seen) > 10 and np.percentile(distance(points(seen), things), 90) < 0.05


def test_plot_tells_robots_from_obstacles_and_shows_when_the_filter_acts():
    world = played("ten_robots")
    above, below = barrier_figure(world, "ten").axes
    assert above.get_title().startswith("ten: ") and (above.get_ylabel(), below.get_xlabel()) == ("h (m)", "time (s)")
    lines = {line.get_label(): line.get_ydata() for line in above.lines}
    planes = world.frames[-1].planes
    of_robots = planes.pairs[:, 1] < 10
    assert lines["two robots: the least h"][-1] == planes.clearances[of_robots].min()
    assert np.isfinite(lines["robot and obstacle: the least h"]).any()
    assert {"free", "intervention"} <= {text.get_text() for text in below.get_legend().texts}
    assert [label.get_text() for label in below.get_yticklabels()] == [f"r{number}" for number in range(10)]
