"""A model of some axes of a base, and its fit by least squares."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from .._kernel import Floats
from ._dynamics import LANDS, RINGS, SNAPS, Dynamics, respond
from ._trace import STEP, Trace, rotated, roughness, to_wheels

_RANGES = {
    "delay": (0.0, 3.0),
    "gain": (0.2, 3.0),
    "turn_gain": (0.2, 3.0),
    "lever": (0.02, 3.0),
    "lag": (0.0, 4.0),
    "integral": (0.0, 100.0),
    "accel": (0.01, 1e3),
    "decel": (0.01, 1e3),
    "jerk": (0.01, 1e4),
    "attitude": (0.0, 2.0),
    "smoothing": (0.0, 4.0),
}
_OFFSET = 0.03  # values are fitted by their logarithms, after this is added so that they can reach zero
_DELAYS = (0.02, 0.08, 0.15, 0.25, 0.4, 0.6, 0.9, 1.3)  # s, to start from
_RISE_TIMES = (0.05, 0.2, 0.45, 0.9, 1.8, 3.6)  # s, likewise
_LEAST_NOISE = 0.003  # of the greatest command; even exact odometry is not explained better than this
_OUTLYING = 0.1  # of the greatest command; errors beyond it count by their size, not their square
_RINGING = "a jerk limit that overshoots"
_EVIDENCE = 10.0  # the fall in χ² that a further parameter must earn
_ROUGH_FAMILIES = 2  # the first ones, which are enough to find what shapes the commands
_DOUBT = 6.0  # the rise in χ² up to which a recording cannot tell a worse base from the fitted one


@dataclass(frozen=True)
class Part:
    """How some axes follow their commands."""

    dynamics: Dynamics = field(default_factory=Dynamics)
    delay: float = 0.0
    gain: float = 1.0
    lever: float = 0.0
    """If set, the axes are vx and wz, and the dynamics are those of two wheels this far (m) from the middle."""
    turn_gain: float = 1.0
    """With wheels, the gain of wz."""
    keeps_momentum: bool = False
    family: str = "a ramp"
    free: tuple[str, ...] = ("delay", "gain", "accel", "decel")
    """The values that are fitted."""

    @property
    def may_swing(self) -> bool:
        """Whether it is of a family that can overshoot."""
        return self.dynamics.ending == RINGS or "integral" in self.free

    def get(self, name: str) -> float:
        """Return one of its own values, or of its dynamics."""
        return float(getattr(self.dynamics if name in Dynamics._fields else self, name))

    def changed(self, **values: Any) -> "Part":
        """Return it with other values of its own, or of its dynamics."""
        inner = {name: values.pop(name) for name in Dynamics._fields if name in values}
        return replace(self, dynamics=self.dynamics._replace(**inner), **values)

    def response(self, commands: Floats, headings: Floats) -> Floats:
        """Return the velocities at the end of each step."""
        # The delay comes last, since a ramp would start at full rate on the least share of a step.
        if self.lever:
            wheels = respond(self.dynamics, commands @ to_wheels(self.lever))
            to_body = np.linalg.inv(to_wheels(self.lever)) * [self.gain, self.turn_gain]
            return _delayed(wheels @ to_body, self.delay)
        if self.keeps_momentum:
            steps = np.arange(len(headings))
            when_obeyed = np.interp(steps + self.delay / STEP, steps, headings)
            in_world = respond(self.dynamics, rotated(commands, when_obeyed))
            return self.gain * rotated(_delayed(in_world, self.delay), -headings)
        return self.gain * _delayed(respond(self.dynamics, commands), self.delay)


class Judge:
    """Scores velocities by how well they explain a trace."""

    def __init__(self, trace: Trace, headings: Floats, peaks: Floats) -> None:
        """`peaks` holds the scale of each axis."""
        self.trace, self.headings = trace, headings
        self._noise = np.maximum(roughness(trace.velocities), _LEAST_NOISE * peaks)
        self._outlying = np.maximum(_OUTLYING * peaks / self._noise, 3.0)

    def residuals(self, response: Floats) -> Floats:
        """Return the errors in units of the noise, one axis after another, with the large ones shrunk."""
        errors = (self.trace.sampled(response) - self.trace.velocities) / self._noise
        return np.asarray(errors * np.sqrt(2.0 / (1.0 + np.sqrt(1.0 + (errors / self._outlying) ** 2)))).T.ravel()

    def errors(self, part: Part) -> Floats:
        """Return the residuals of a model."""
        return self.residuals(part.response(self.trace.commands, self.headings))

    def score(self, part: Part) -> float:
        """Return the sum of a model's squared residuals."""
        return float(np.square(self.errors(part)).sum())


def explains_better(errors: Floats, rival: Floats, further: int = 1) -> bool:
    """Tell whether residuals are so much smaller than a rival's as to be worth some further parameters."""
    return bool(rival @ rival - errors @ errors > _EVIDENCE * further * _chi_squared(errors))


def minimise(errors: Callable[[Floats], Floats], start: Floats, ranges: Floats) -> Floats:
    """Return the values, each within its row of ranges, with the least squared errors near a start."""
    scales = np.clip(start, ranges[:, 0] + 1e-3, ranges[:, 1] * 0.99) + _OFFSET
    bounds = 1.0 + np.log((ranges.T + _OFFSET) / scales)

    def values(point: Floats) -> Floats:
        return np.asarray(np.maximum(scales * np.exp(point - 1.0) - _OFFSET, ranges[:, 0]))

    options = {"diff_step": 0.005, "ftol": 1e-3, "xtol": 1e-3, "max_nfev": 20}
    return values(least_squares(lambda point: errors(values(point)), np.ones(len(scales)), bounds=bounds, **options).x)


def polished(judge: Judge, starts: Iterable[Part]) -> Part:
    """Return the fit from the best of some starts."""
    start = min(starts, key=judge.score)

    def with_values(values: Floats) -> Part:
        return start.changed(**dict(zip(start.free, values.tolist(), strict=True)))

    first = np.array([start.get(name) for name in start.free])
    ranges = np.array([_RANGES[name] for name in start.free])
    return with_values(minimise(lambda values: judge.errors(with_values(values)), first, ranges))


def fit_ramp(judge: Judge, variants: Sequence[Part], peak: float) -> list[Part]:
    """Return each variant fitted as a ramp, with no hint of its values but the greatest command."""
    starts = [(delay, peak / time) for delay in _DELAYS for time in _RISE_TIMES]
    return [
        polished(judge, (variant.changed(delay=delay, accel=accel, decel=accel) for delay, accel in starts))
        for variant in variants
    ]


def fit_families(judge: Judge, ramp: Part, peak: float, *, rough: bool = False) -> Part:
    """Return the simplest response that explains a trace as well as any, starting from the best ramp."""
    best = ramp
    for starts in _families(ramp, peak)[: _ROUGH_FAMILIES if rough else None]:
        rival = polished(judge, starts)
        further = len(rival.free) - len(best.free)
        as_simple_and_better = further <= 0 and judge.score(rival) < judge.score(best)
        if as_simple_and_better or explains_better(judge.errors(rival), judge.errors(best), max(further, 1)):
            best = rival
    return min(best, _fit_ringing(judge, ramp), key=judge.score) if best.may_swing else best


def doubted(judge: Judge, part: Part) -> Part:
    """Return a model that is as late, and as weak, as the trace leaves possible.

    So an acceleration that the commands never called for is not counted on.
    """
    errors = judge.errors(part)
    worst_score = errors @ errors + _DOUBT * _chi_squared(errors)

    def furthest(name: str, limit: float) -> float:
        possible = part.get(name)
        for _ in range(10):
            middle = math.sqrt((possible + _OFFSET) * (limit + _OFFSET)) - _OFFSET
            if judge.score(part.changed(**{name: middle})) <= worst_score:
                possible = middle
            else:
                limit = middle
        return possible

    rates = {name: furthest(name, _RANGES[name][0]) for name in ("accel", "decel")}
    return part.changed(delay=furthest("delay", part.delay + 1.0), **rates)


def _families(ramp: Part, peak: float) -> list[list[Part]]:
    """List starts for each family. Each moves a share of the ramp's time, or of its delay, into its own values."""
    rate = min(ramp.dynamics.accel, ramp.dynamics.decel)
    time = max(peak / rate, 0.05)
    trials = [
        ramp.changed(accel=boost * ramp.dynamics.accel, decel=boost * ramp.dynamics.decel, delay=earlier * ramp.delay)
        for boost, earlier in ((1.0, 1.0), (1.0, 0.5), (1.3, 0.75), (1.3, 0.3), (2.5, 0.75))
    ]

    def family(name: str, free: tuple[str, ...], options: list[dict[str, float]], **fixed: int) -> list[Part]:
        shared = {"family": name, "free": (*ramp.free, *free), **fixed}
        return [trial.changed(**shared, **values) for trial in trials for values in options]

    times = [share * time for share in (0.1, 0.25, 0.5)]
    jerks = [{"jerk": rate / build_up} for build_up in (0.08, 0.13, 0.2, 0.3, 0.45, 0.7)]
    lags = [{"lag": lag, "smoothing": share * lag} for lag in times for share in (0.3, 1.0)]
    loops = [
        {"lag": 1.4 * lag, "attitude": tilt, "integral": 0.1 / lag**2} for lag in times[1:] for tilt in (0.05, 0.2)
    ]
    return [
        family("a lag", ("lag",), [{"lag": lag} for lag in times]),
        family("a ramp, then a lag", ("smoothing",), [{"smoothing": lag} for lag in times]),
        family("a jerk limit", ("jerk",), jerks, ending=LANDS),
        family("a jerk limit", ("jerk",), jerks, ending=SNAPS),
        family(_RINGING, ("jerk", "lag"), [j | {"lag": 0.02} for j in jerks], ending=RINGS),
        family("a jerk limit, then a lag", ("jerk", "smoothing"), [j | {"smoothing": 0.1} for j in jerks]),
        family("two lags", ("lag", "smoothing"), lags),
        family("a velocity loop", ("lag", "attitude", "integral"), loops),
    ]


def _fit_ringing(judge: Judge, ramp: Part) -> Part:
    """A swing must be matched in its phase, so this fit has many false minima, and needs many starts."""
    rate = min(ramp.dynamics.accel, ramp.dynamics.decel)
    ringing = ramp.changed(family=_RINGING, free=(*ramp.free, "jerk", "lag"), ending=RINGS, gain=1.0, turn_gain=1.0)
    starts = [
        ringing.changed(accel=accel, decel=accel, jerk=accel / time, delay=max(ramp.delay - 0.5 * time, 0.0), lag=lag)
        for accel in (0.7 * rate, 0.85 * rate, rate)
        for time in np.geomspace(0.05, 0.8, 18).tolist()
        for lag in (0.004, 0.01, 0.025)
    ]
    return min((polished(judge, [start]) for start in sorted(starts, key=judge.score)[:3]), key=judge.score)


def _chi_squared(errors: Floats) -> float:
    """Return what a score changes by for one unit of χ². Errors that resemble their neighbours tell less."""
    total = max(float(errors @ errors), 1e-12)
    likeness = min(max(float(errors[1:] @ errors[:-1]) / total, 0.0), 0.9)
    return max(total / len(errors) * (1.0 + likeness) / (1.0 - likeness), 1.0)


def _delayed(rows: Floats, delay: float) -> Floats:
    whole, rest = divmod(delay / STEP, 1.0)
    padded = np.vstack([np.repeat(rows[:1], int(whole) + 1, axis=0), rows])
    return np.asarray(rest * padded[: len(rows)] + (1.0 - rest) * padded[1 : len(rows) + 1])
