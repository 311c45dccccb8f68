"""A picture of each base's response against its fit."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ._findings import Fit
from ._trace import STEP

_MOST_ROWS = 24
_MOST_POINTS = 20_000  # of each line
_BEFORE, _AFTER = 0.5, 2.5  # s that the close-up shows around the largest step down


def draw_fits(fits: Sequence[Fit], path: Path) -> None:
    """Write a row for each axis that was driven: the whole recording, and a close-up of its largest step down."""
    rows = [(fit, axis) for fit in fits for axis in np.flatnonzero(fit.trace.commands.any(axis=0)).tolist()]
    shown = rows[:_MOST_ROWS]
    figure = Figure(figsize=(13.0, 2.4 * len(shown) + 0.6), dpi=100, layout="constrained")
    FigureCanvasAgg(figure)
    panels = figure.subplots(len(shown), 2, squeeze=False, gridspec_kw={"width_ratios": [3, 1]})
    for (whole, close_up), (fit, axis) in zip(panels, shown, strict=True):
        _draw(whole, fit, axis, 0.0, fit.trace.times[-1])
        step = _largest_step_down(fit, axis)
        _draw(close_up, fit, axis, step - _BEFORE, step + _AFTER)
        late = fit.start + step + fit.settings["latency"].value
        close_up.axvspan(fit.start + step, late, color="#fbe3b0", zorder=0, label="latency as written")
        name = fit.axes[axis]
        whole.set_ylabel(f"{fit.name} {name} ({'m/s' if name.startswith('v') else 'rad/s'})")
    for panel in panels[-1]:
        panel.set_xlabel("time in the bag (s)")
    handles, labels = panels[0][1].get_legend_handles_labels()
    panels[0][0].legend(handles, labels, loc="lower left", bbox_to_anchor=(0.0, 1.0), ncol=4, frameon=False)
    if len(rows) > _MOST_ROWS:
        figure.suptitle(f"The first {_MOST_ROWS} of {len(rows)} axes")
    figure.savefig(path)


def _largest_step_down(fit: Fit, axis: int) -> float:
    commands = np.abs(fit.trace.commands[:, axis])
    falls = (commands[:-2] - commands[2:]) * np.abs(fit.response[:-2, axis])
    return STEP * (int(falls.argmax()) + 1.5)


def _draw(panel: Any, fit: Fit, axis: int, start: float, end: float) -> None:
    trace = fit.trace
    lines = (
        ("command", trace.grid + 0.5 * STEP, trace.commands, {"color": "0.6", "linewidth": 1.0}),
        ("odometry", trace.times, trace.velocities, {"linestyle": "", "marker": ".", "markersize": 3.0}),
        ("fit, before margins", trace.grid + STEP, fit.response, {"color": "#d1495b", "linewidth": 1.0}),
    )
    for label, times, values, style in lines:
        rows = np.flatnonzero((times >= start) & (times <= end))
        rows = rows[:: len(rows) // _MOST_POINTS + 1]
        panel.plot(fit.start + times[rows], values[rows, axis], label=label, **style)
