"""The model that best explains a whole base: which axes belong together, and how each group responds."""

from dataclasses import dataclass, replace

import numpy as np

from .._kernel import Floats
from ._dynamics import APART, BY_LARGEST, BY_LENGTH
from ._parts import Judge, Part, doubted, explains_better, fit_families, fit_ramp, polished
from ._shaping import Shaping, refined, with_dead_bands, with_wheel_speed
from ._stops import hardest_in
from ._trace import STEP, Trace, lengths

_LONGEST_FITTED = 240.0  # s of a trace that least squares look at; covering looks at all of it
_WIDEST_LEVER = 1.5  # of the body's radius; no wheel is further out
_AT_ONCE = 0.1  # s
_MUCH = 0.4  # of the greatest command
_YAWING = 0.3  # rad that a moving base must turn for its momentum to show


@dataclass(frozen=True)
class Layout:
    """What is known of a base beforehand. The columns of its trace are its linear axes, and then its angular ones."""

    linear: int
    radius: float
    """Of its body (m)."""
    turns: bool
    """Whether its turns are to be fitted."""
    has_wheels: bool


@dataclass(frozen=True)
class BaseModel:
    """With wheels, one part stands for both vx and wz."""

    shaping: Shaping
    linear: Part
    angular: Part | None

    @property
    def gains(self) -> tuple[float, float]:
        """The steady speed and the steady turn rate, as shares of their commands."""
        return self.linear.gain, self.angular.gain if self.angular else self.linear.turn_gain

    def follow(self, aims: Floats, headings: Floats) -> Floats:
        """Return the velocities at the end of each step, for commands that are already shaped."""
        if self.linear.lever:
            return self.linear.response(aims, headings)
        linear, angular = aims[:, : self.shaping.linear], aims[:, self.shaping.linear :]
        turns = self.angular.response(angular, headings) if self.angular else np.zeros_like(angular)
        return np.hstack([self.linear.response(linear, headings), turns])

    def explain(self, trace: Trace) -> Floats:
        """Return the velocities at the end of each step of a trace."""
        return self.follow(self.shaping.applied(trace.commands), trace.headings())


@dataclass(frozen=True)
class Identified:
    """The best model, and the worst that the recording leaves possible."""

    best: BaseModel
    worst: BaseModel
    momentum_shown: bool
    wheels_assumed: bool
    """Limits of the wheels and of the body explain it equally well."""


def identify(trace: Trace, layout: Layout) -> Identified:
    """Choose the model of a base by least squares."""
    return _Search(_liveliest(trace), layout).run()


def identify_steering(readings: list[Trace]) -> tuple[Trace, Part, Part]:
    """Return the reading of the commands that explains a steering angle, and its best and worst model."""
    peak = readings[0].peak
    judges = [Judge(trace, np.zeros(len(trace.commands)), np.array([peak])) for trace in readings]
    ramps = [(judge, fit_ramp(judge, [Part()], peak)[0]) for judge in judges]
    judge, ramp = min(ramps, key=lambda pair: pair[0].score(pair[1]))
    best = fit_families(judge, ramp, peak)
    return judge.trace, best, doubted(judge, best)


class _Search:
    def __init__(self, trace: Trace, layout: Layout) -> None:
        self._trace, self._layout, self._headings = trace, layout, trace.headings()
        axes = list(range(trace.commands.shape[1]))
        self._linear, self._angular = axes[: layout.linear], axes[layout.linear :]
        self._widest_lever = _WIDEST_LEVER * layout.radius
        self._speed = trace.on(self._linear).peak
        self._turn_rate = max(trace.on(self._angular).peak, 0.1)
        self._peaks = np.array([self._speed if axis in self._linear else self._turn_rate for axis in axes])
        self._judged = axes if layout.turns else self._linear
        self._whole = Judge(trace.on(self._judged), self._headings, self._peaks[self._judged])

    def run(self) -> Identified:
        wheels = self._layout.has_wheels and self._layout.turns
        plain = Shaping(self._layout.linear)
        sketches = [self._by_body(plain, rough=True), *([self._by_wheels(plain, rough=True)] if wheels else [])]
        shaping = self._shaping(min(sketches, key=lambda model: float(np.square(self._errors(model)).sum())))
        model = self._by_body(shaping)
        if wheels and (by_wheels := self._by_wheels(shaping)).linear.lever < self._widest_lever:
            if explains_better(self._errors(by_wheels), self._errors(model)):
                model = by_wheels
            elif assumed := self._assuming_wheels(model, by_wheels):
                return assumed
        return Identified(model, self._doubted(model), self._momentum_shown(), wheels_assumed=False)

    def _assuming_wheels(self, body: BaseModel, wheels: BaseModel) -> Identified | None:
        """Only arcs tell limits of the wheels from those of the body, and there wheels stop more slowly."""
        if self._arcs_shown() or explains_better(self._errors(body), self._errors(wheels), further=3):
            return None
        # With a shorter lever, the wheels would turn the base harder than it was ever seen to turn.
        response = body.explain(self._trace)
        lever = max(wheels.linear.lever, hardest_in(response[:, :1]) / hardest_in(response[:, 1:]))
        if lever > self._widest_lever:
            return None
        worst = self._doubted(wheels).linear.changed(lever=lever, sharing=APART)
        return Identified(wheels, replace(wheels, linear=worst), momentum_shown=False, wheels_assumed=True)

    def _judge(self, shaping: Shaping, axes: list[int]) -> Judge:
        trace = replace(self._trace, commands=shaping.applied(self._trace.commands))
        return Judge(trace.on(axes), self._headings, self._peaks[axes])

    def _errors(self, model: BaseModel) -> Floats:
        response = model.follow(model.shaping.applied(self._trace.commands), self._headings)
        return self._whole.residuals(response[:, self._judged])

    def _by_body(self, shaping: Shaping, rough: bool = False) -> BaseModel:
        linear = _fit_group(self._judge(shaping, self._linear), self._speed, self._momentum_shown(), rough)
        if not self._layout.turns:
            return BaseModel(shaping, linear, None)
        return BaseModel(
            shaping, linear, _fit_group(self._judge(shaping, self._angular), self._turn_rate, False, rough)
        )

    def _by_wheels(self, shaping: Shaping, rough: bool = False) -> BaseModel:
        judge = self._judge(shaping, self._judged)
        start = Part(lever=0.4 * self._layout.radius, free=(*Part.free, "turn_gain", "lever"))
        variants = [start.changed(sharing=sharing) for sharing in (APART, BY_LARGEST)]
        ramp = min(fit_ramp(judge, variants, self._speed), key=judge.score)
        return BaseModel(shaping, fit_families(judge, ramp, self._speed, rough=rough), None)

    def _shaping(self, model: BaseModel) -> Shaping:
        commands = self._trace.commands
        shaping = with_dead_bands(model.shaping, commands, lambda new: self._errors(replace(model, shaping=new)))
        model = replace(model, shaping=shaping)
        if not self._layout.has_wheels:
            return shaping
        # So far, gains below 1 have stood in for the wheels' top speed.
        full = BaseModel(shaping, _unit_gain(model.linear), model.angular and _unit_gain(model.angular))
        limited = with_wheel_speed(
            shaping, commands, self._layout.radius, lambda new: self._errors(replace(full, shaping=new))
        )
        rival = self._refitted(replace(full, shaping=limited))
        rival = replace(rival, shaping=refined(limited, lambda new: self._errors(replace(rival, shaping=new))))
        limit_shows = explains_better(self._errors(rival), self._errors(replace(rival, shaping=shaping)), further=3)
        return (
            rival.shaping if limit_shows and explains_better(self._errors(rival), self._errors(model), 3) else shaping
        )

    def _refitted(self, model: BaseModel) -> BaseModel:
        linear, angular = self._judges(model)
        turning = model.angular and polished(angular, [model.angular])
        return BaseModel(model.shaping, polished(linear, [model.linear]), turning)

    def _doubted(self, model: BaseModel) -> BaseModel:
        linear, angular = self._judges(model)
        return BaseModel(
            model.shaping, doubted(linear, model.linear), model.angular and doubted(angular, model.angular)
        )

    def _judges(self, model: BaseModel) -> tuple[Judge, Judge]:
        first = self._judged if model.linear.lever else self._linear
        return self._judge(model.shaping, first), self._judge(model.shaping, self._angular)

    def _momentum_shown(self) -> bool:
        moving = lengths(self._trace.commands[:, self._linear]) > _MUCH * self._speed
        return self._layout.linear > 1 and STEP * np.abs(self._trace.commands[moving, -1]).sum() > _YAWING

    def _arcs_shown(self) -> bool:
        """Tell whether the speed and the turn rate were ever told to change much at the same time."""
        rows = round(_AT_ONCE / STEP)
        changes = np.abs(self._trace.commands[rows:] - self._trace.commands[:-rows])
        return bool((changes > _MUCH * self._peaks).all(axis=1).any())


def _fit_group(judge: Judge, peak: float, may_keep_momentum: bool, rough: bool) -> Part:
    several = judge.trace.commands.any(axis=0).sum() > 1
    variants = [
        Part(keeps_momentum=momentum).changed(sharing=sharing)
        for sharing in ((BY_LENGTH, APART) if several else (APART,))
        for momentum in ((False, True) if may_keep_momentum else (False,))
    ]
    best = fit_families(judge, min(fit_ramp(judge, variants, peak), key=judge.score), peak, rough=rough)
    if rough or len(variants) == 1:
        return best
    others = [best.changed(sharing=each.dynamics.sharing, keeps_momentum=each.keeps_momentum) for each in variants]
    return min((polished(judge, [other]) for other in others), key=judge.score)


def _unit_gain(part: Part) -> Part:
    return part.changed(gain=1.0, turn_gain=1.0)


def _liveliest(trace: Trace) -> Trace:
    """Return the stretch of a long trace in which the commands change most, on all axes alike."""
    rows = round(_LONGEST_FITTED / STEP)
    if len(trace.commands) <= rows:
        return trace
    stride = round(0.5 / STEP)
    changes = np.cumsum(np.square(trace.commands[stride:] - trace.commands[:-stride]), axis=0)
    within = changes[rows - stride :] - changes[: stride - rows]
    first = int(np.sqrt(within / np.maximum(within.max(axis=0), 1e-12)).sum(axis=1).argmax())
    stretch = replace(trace, commands=trace.commands[first : first + rows], times=trace.times - first * STEP)
    settled = 3.0 if first else 0.0  # s until the commands from before the stretch no longer matter
    stretch = stretch.where((stretch.times > settled) & (stretch.times < _LONGEST_FITTED))
    return stretch if len(stretch.times) > 100 else trace
