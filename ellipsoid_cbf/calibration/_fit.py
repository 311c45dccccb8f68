"""From one robot's recording to safe settings: choose a model, cover it and the recording, and add margins."""

import numpy as np

from .._errors import BagError
from ..config._model import RobotConfig
from ..geometry._spaces import space_of
from ._assumption import Assumption
from ._covering import Covering, Covers
from ._findings import NOT_MEASURED, Fit, Setting, at_least
from ._habits import dead_band_settings, momentum_setting, wheel_settings
from ._model import BaseModel, Identified, Layout, identify
from ._recording import Recording, trace_of
from ._settings import Seen, response_settings, with_margins
from ._steering import fit_steering
from ._stops import Stops, follows, hardest_in, jitter_of, stops_in
from ._trace import Trace

_GAINS = (0.35, 1.6)  # beyond these, the odometry is not of this base, or in other units
_NOTABLE_GAIN = 1.05
_STEP_LIKE = 10.0  # times the speed each second, from which a change of command is sudden
_KEPT_UP = 0.8  # of the commands' rate of change
_FEW_STOPS = 3
_NOTABLE_SCATTER = 0.2  # s


def fit_base(robot: RobotConfig, recording: Recording) -> Fit:
    """Return the settings that are safe for a base. Raise BagError where the recording cannot show it."""
    linear, angular = driven_axes(robot)
    notes: list[str] = []
    trace, start = trace_of(recording, [*linear, *angular], notes)
    along, about = trace.on(range(len(linear))), trace.on(range(len(linear), len(linear) + len(angular)))
    stops, turn_stops = stops_in(along), stops_in(about)
    if not stops.number:
        raise BagError(_why_no_stops(along))

    turns = turn_stops.number > 0 and robot.model != "ackermann" and robot.max_turn_rate > 0.0
    found = identify(trace, Layout(len(linear), robot.shape.radius, turns, robot.model == "differential"))
    names = space_of(len(robot.shape.center)).twist_names
    fit = Fit(robot.name, tuple(names[axis] for axis in (*linear, *angular)), trace, start, found.best.explain(trace))
    fit.notes = notes
    _require_following(fit, found.best, turns)

    steering_latency = fit_steering(fit, robot) if robot.model == "ackermann" else 0.0
    covers = Covering(robot, trace, start, found.best, found.worst).covers(steering_latency)
    gain, turn_gain = found.best.gains
    top_speed = min(robot.max_speed, found.best.shaping.wheel_speed) * min(gain, 1.0)
    seen = Seen(stops.fastest, top_speed, "m/s", max(gain, 1.0), jitter_of(along, fit.response[:, : len(linear)]))
    turn_seen = Seen(turn_stops.fastest, robot.max_turn_rate * min(turn_gain, 1.0), "rad/s", max(turn_gain, 1.0))
    _add_responses(fit, robot, covers, seen, turn_seen)
    wheel_settings(fit, robot, found, covers)
    dead_band_settings(fit, robot, found.best.shaping, turns)
    momentum_setting(fit, robot, found, recording)
    fit.summary = _summary(found, stops, turn_stops)
    fit.notes += _cautions(fit, covers, stops, [seen, turn_seen] if turns and not covers.lever else [seen])
    return fit


def driven_axes(robot: RobotConfig) -> tuple[list[int], list[int]]:
    """Return the linear and the angular axes of a twist that a base can use."""
    if len(robot.shape.center) == 2:
        return ([0, 1] if robot.model == "holonomic" else [0]), [2]
    if robot.model != "holonomic":
        return [0], [5]
    return [0, 1, 2], ([5] if robot.level else [3, 4, 5])


def _why_no_stops(trace: Trace) -> str:
    if trace.peak == 0.0:
        return "it was never told to drive"
    if np.percentile(np.abs(trace.velocities).max(axis=1), 98) < 0.1 * trace.peak:
        return "it was told to drive, but its odometry shows no motion"
    return "the bag has no step down from speed, so it cannot show how the base brakes"


def _require_following(fit: Fit, model: BaseModel, turns: bool) -> None:
    axes, linear = list(range(len(fit.axes))), model.shaping.linear
    groups = [("speed", axes[:linear], model.gains[0])]
    if turns:
        groups.append(("turn rate", axes[linear:], model.gains[1]))
    for what, group, gain in groups:
        if not (follows(fit.trace.on(group), fit.response[:, group]) and _GAINS[0] < gain < _GAINS[1]):
            raise BagError(f"its {what} does not follow its commands. Are both topics this robot's, and was it free?")
        if gain > _NOTABLE_GAIN:
            fit.notes.append(f"its {what} is {gain - 1.0:.0%} above its commands. That is allowed for, but mend it")


def _add_responses(fit: Fit, robot: RobotConfig, covers: Covers, seen: Seen, turn_seen: Seen) -> None:
    if covers.lever:
        seen = seen._replace(gain=max(seen.gain, turn_seen.gain))
    linear = with_margins(covers.linear, seen)
    assumptions = [linear]
    settings = response_settings(linear, seen)
    if robot.model == "ackermann":
        del settings["overshoot"]
    if covers.angular:
        turning = _turn_of_wheels(linear, covers.lever) if covers.lever else with_margins(covers.angular, turn_seen)
        assumptions.append(turning)
        settings |= response_settings(turning, seen if covers.lever else turn_seen, "turn_")
        if linear.lag:  # or the turns would take that one
            settings["turn_time_constant"] = settings["turn_time_constant"]._replace(needed=True)
    elif robot.model != "ackermann" and robot.max_turn_rate > 0.0:
        fit.unshown["max_turn_accel"] = "the bag has no step down from a turn"
        if robot.turn_time_constant is None and robot.time_constant > linear.lag:
            settings["turn_time_constant"] = Setting(robot.time_constant, f"{NOT_MEASURED}: what time_constant was")

    fadings = [assumption.fading for assumption in assumptions if assumption.overshoot]
    if robot.turn_overshoot and not covers.angular:
        fadings.append(robot.overshoot_time or 0.0)
    settings["overshoot_time"] = Setting(max(fadings, default=robot.overshoot_time or 1.0), needed=bool(fadings))
    latency = Setting(max(assumption.latency for assumption in assumptions))
    fit.settings = {"latency": latency, **settings, **fit.settings}
    turn_swing = covers.angular.swing if covers.angular and not covers.lever else 0.0
    fit.swing = at_least(fit.swing + covers.linear.swing + turn_swing)


def _turn_of_wheels(wheel: Assumption, lever: float) -> Assumption:
    rate = at_least(wheel.accel / lever * 1.01)  # so that it is never the lower limit, however the lever is rounded
    return wheel._replace(accel=rate, decel=rate)


def _summary(found: Identified, stops: Stops, turn_stops: Stops) -> str:
    linear, angular = found.best.linear, found.best.angular
    counted = f"{stops.number} slow-downs from up to {stops.fastest:.2g} m/s"
    if angular or linear.lever:
        counted += f" and {turn_stops.number} from up to {turn_stops.fastest:.2g} rad/s"
    shape = f"each wheel follows {linear.family}" if linear.lever else f"its speed follows {linear.family}"
    turning = f", and its turns {angular.family}" if angular else ""
    return f"{counted}; after {linear.delay:.2f} s {shape}{turning}"


def _cautions(fit: Fit, covers: Covers, stops: Stops, seens: list[Seen]) -> list[str]:
    notes = [
        f"stops were seen only from {seen.fastest:.2g} {seen.unit}, but it may reach {seen.limit:.3g}. "
        "The values are extrapolated, with a wider margin: record faster stops, or lower the limit"
        for seen in seens
        if seen.extrapolated
    ]
    sharpest = hardest_in(fit.trace.commands[:, :1])
    if sharpest < _STEP_LIKE * stops.fastest and hardest_in(fit.response[:, :1]) > _KEPT_UP * sharpest:
        notes.append(
            f"no command changed faster than {sharpest:.2g} m/s^2, and the base kept up. "
            "It may brake harder than these values say: record sudden stops"
        )
    if stops.number < _FEW_STOPS:
        notes.append("so few stops cannot show how much the latency varies")
    if idle := [name for name, column in zip(fit.axes[:-1], fit.trace.commands.T, strict=False) if not column.any()]:
        notes.append(f"it was never driven along {', '.join(idle)}, which the settings take to be like the other axes")
    if covers.linear.scatter > _NOTABLE_SCATTER:
        notes.append(f"one stop came {covers.linear.scatter:.2f} s later than the others. Look at the network")
    if fit.swing:
        notes.append(f"it swings to and fro after a stop, so position_uncertainty grows by {fit.swing:g} m")
    return notes
