"""How quickly a car steers. Its wheels' angle shows in the curvature of its path, while it rolls."""

from dataclasses import replace

import numpy as np

from .._errors import BagError
from .._kernel import Floats
from ..config._model import RobotConfig
from ._covering import cover_steering
from ._findings import Fit, Setting
from ._model import identify_steering
from ._settings import Seen, with_margins
from ._stops import follows, stops_in
from ._trace import Trace

_ROLLING = 0.25  # of the greatest commanded speed; below it, noise hides the curvature
_FEWEST_SAMPLES = 20


def fit_steering(fit: Fit, robot: RobotConfig) -> float:
    """Add the steering rate to a fit, and the turns to its response. Return the latency (s) that the steering needs."""
    wheelbase, lock = robot.wheelbase or 0.0, robot.max_steering_angle or 0.0
    trace = fit.trace
    rolling = trace.where(np.abs(trace.velocities[:, 0]) > _ROLLING * trace.on([0]).peak)
    measured = np.arctan(wheelbase * rolling.velocities[:, 1:] / rolling.velocities[:, :1])
    traces = [Trace(angles, rolling.times, rolling.spans, measured) for angles in _aims(trace, wheelbase, lock)]
    if len(measured) < _FEWEST_SAMPLES or not (stops := stops_in(traces[0])).number:
        fit.unshown["max_steering_rate"] = "the bag has no step in the steering at speed"
        return 0.0

    trace, best, worst = identify_steering(traces)
    angles = best.response(trace.commands, np.zeros(len(trace.commands)))
    if not follows(trace, angles):
        raise BagError("its steering does not follow its commands. Are wheelbase and max_steering_angle right?")
    fit.response[:, 1] = fit.response[:, 0] * np.tan(angles[:, 0]) / wheelbase
    # An angle turns the body for as long as it rolls, and that moves its outline.
    reach = robot.max_speed / wheelbase * robot.shape.radius
    # The slower it rolls, the more noise there is in an angle, and the less a wrong one does.
    expected, speeds = trace.sampled(angles), np.abs(rolling.velocities[:, :1])
    weighted = replace(trace, velocities=expected + (measured - expected) * speeds / speeds.max())
    cover = cover_steering(weighted, fit.start, best, worst, lock, reach)
    fit.swing = cover.swing
    seen = Seen(stops.fastest, 0.5 * lock, "rad")
    fit.settings["max_steering_rate"] = Setting(with_margins(cover, seen).accel, seen.comment)
    return cover.assumption.latency


def _aims(trace: Trace, wheelbase: float, lock: float) -> list[Floats]:
    """Return the commanded angles for a base that leaves its wheels when told to stand, and for one that does not."""
    speeds, turns = trace.commands.T
    wanted = np.arctan2(turns * wheelbase * np.sign(speeds), np.abs(speeds))
    straightened = np.clip(wanted, -lock, lock)[:, None]
    last_rolling = np.maximum.accumulate(np.arange(len(speeds)) * (speeds != 0.0))
    return [straightened[last_rolling], straightened]
