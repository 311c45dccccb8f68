"""The plot of a scene's barrier functions, over the robots' states."""

import itertools
import math
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from .._kernel import Floats
from ..config._model import body_names
from ..fleet._words import CONTACT
from ._styles import INK, OBSTACLE, STATES, is_filtered, state_patches, states_of
from ._world import World

_NAMED_PAIRS = 3  # beyond which pairs are told apart only by their kind
_NAMED_LANES = 12
_ROBOTS = "#2470d6"
_LEGEND = {"loc": "upper left", "bbox_to_anchor": (1.01, 1.0), "fontsize": "small", "frameon": False}

Curves = dict[tuple[int, int], Floats]
"""By pair of bodies, h (m) of each of the two in each frame; NaN while they have no plane."""


def barrier_figure(world: World, title: str) -> Figure:
    """Plot h over time for both sides of each plane, and under it when the filter acted on each robot."""
    lanes = 0.4 + 0.17 * min(len(world.scene.starts), _NAMED_LANES)
    figure = Figure(figsize=(10.0, 4.2 + lanes), dpi=100, layout="constrained")
    FigureCanvasAgg(figure)
    above, below = figure.subplots(2, sharex=True, height_ratios=[3.0, lanes])
    times = np.array([frame.time for frame in world.frames])
    margin = world.scene.config.margin
    if is_filtered(world):
        _plot_curves(above, world, times, _curves(world))
        above.set(title=f"{title}: each body's distance from its separating planes", ylabel="h (m)")
    else:
        above.plot(times, [0.5 * frame.least_gap for frame in world.frames], label="half the least gap so far")
        above.set(title=f"{title}: no filter, and so no planes", ylabel="half the gap (m)")
    above.title.set_parse_math(False)
    above.axhline(0.5 * margin, color=INK, linestyle=":", linewidth=1.0, label=f"half the margin, {0.5 * margin:g} m")
    above.axhline(0.0, color=STATES[CONTACT], linewidth=1.0, label=CONTACT)
    above.set_yscale("symlog", linthresh=margin)
    low, high = above.dataLim.intervaly
    above.set_ylim(1.3 * min(low, 0.0) - 0.1 * margin, 1.3 * max(high, margin))
    marks = [sign * size * 10.0**power for sign in (-1, 1) for power in range(-3, 4) for size in (1, 2, 5)]
    above.set_yticks([0.0, *(mark for mark in marks if low <= mark <= high and abs(mark) >= 0.4 * margin)])
    above.yaxis.set_major_formatter("{x:g}")
    above.minorticks_off()
    above.legend(**_LEGEND)
    _plot_states(below, world, times)
    return figure


def plot_barriers(world: World, path: Path, title: str) -> None:
    """Write that figure."""
    barrier_figure(world, title).savefig(path)


def _curves(world: World) -> Curves:
    curves: Curves = defaultdict(lambda: np.full((len(world.frames), 2), math.nan))
    for index, frame in enumerate(world.frames):
        if frame.planes:
            for (first, second), values in zip(frame.planes.pairs.tolist(), frame.planes.clearances, strict=True):
                # A map or a scan has many pieces. The nearest stands for it.
                curves[first, second][index] = np.fmin(curves[first, second][index], values)
    return curves


def _plot_curves(axes: Any, world: World, times: Floats, curves: Curves) -> None:
    names, robots = body_names(world.scene.config), len(world.scene.starts)
    if len(curves) <= _NAMED_PAIRS:
        for (first, second), values in curves.items():
            one, other = names[first], names[second] + " (obstacle)" * (second >= robots)
            (line,) = axes.plot(times, values[:, 0], label=f"h of {one}, against {other}")
            axes.plot(times, values[:, 1], "--", color=line.get_color(), label=f"h of {other}, against {one}")
        return
    for of_robots, colour, kind in ((False, OBSTACLE, "robot and obstacle"), (True, _ROBOTS, "two robots")):
        if chosen := [values for (_, second), values in curves.items() if (second < robots) == of_robots]:
            table = np.hstack(chosen)
            axes.plot(times, table, color=colour, linewidth=0.5, alpha=0.15)[0].set_label(f"{kind}: each plane")
            axes.plot(times, np.fmin.reduce(table, axis=1), color=colour, label=f"{kind}: the least h")


def _plot_states(axes: Any, world: World, times: Floats) -> None:
    config, states = world.scene.config, states_of(world)
    edges = np.r_[times, times[-1] + 1.0 / config.rate]
    for lane, words in enumerate(zip(*states, strict=True)):
        spans, colours, start = [], [], 0
        for word, run in itertools.groupby(words):
            end = start + len(list(run))
            spans.append((edges[start], edges[end] - edges[start]))
            colours.append(STATES[word])
            start = end
        axes.broken_barh(spans, (lane - 0.4, 0.8), facecolors=colours)
    named = range(0, len(config.robots), math.ceil(len(config.robots) / _NAMED_LANES))
    axes.set_yticks(named, [config.robots[lane].name for lane in named], fontsize="small")
    axes.set(xlabel="time (s)", xlim=(edges[0], edges[-1]), ylim=(len(config.robots) - 0.5, -0.5))
    axes.set_title("When the filter acts: each robot's state", fontsize="medium")
    axes.legend(handles=state_patches(states), ncol=2, **_LEGEND)
