"""The assumption with the shortest stops, of those that bound all that a base did and that its model would do."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ._assumption import Assumption, Evidence, first_breach
from ._hostile import rounding_time
from ._parts import Part
from ._trace import STEP

_RATES = (1.0, 0.9, 0.8, 0.68, 0.55, 0.4, 0.28, 0.18)  # of the model's
_LAGS = (0.0, *(0.03 * 1.2**power for power in range(27)))  # s
_OVERSHOOTS = (0.02, 0.04, 0.07, 0.1, 0.14, 0.18, 0.23, 0.3, 0.4, 0.55, 0.75)
_FADINGS = (0.2, 0.4, 0.8, 1.5, 2.3, 3.2, 4.0, 5.0, 6.5, 9.0, 13.0)  # s
_SWINGS = (0.01, 0.02, 0.035, 0.06, 0.1, 0.16, 0.25, 0.4)  # m by which a base that rings may leave its envelope
_LAG_PRICE = 0.02  # of the stops; a setting must gain this much to be worth having
_SLOW, _SLOW_WEIGHT = 0.33, 1.5  # the share of the top speed at which robots close up, and how much that stop counts
_BOTH_STOPS = 1.0 + _SLOW * _SLOW_WEIGHT  # the cost of a second of latency, as a multiple of the top speed
_DRIVING_FIRST = 3.0  # a long stop costs this much more than a wide swing of the same length
_REBOUND_PRICE = 0.4  # of the way that a base may come back, which counts only behind it
_SLACK_PRICE = 6.0  # a slack is kept even at rest
_LATEST = 1.5  # s beyond the model's own delay; a base that needs more was pushed, or got other commands
_LONGEST_LATENCY = 4.0  # s
_SLACK = 0.003  # m by which a base may go further than assumed. The margins are larger, and so is the filter's reserve


class Cover(NamedTuple):
    """An assumption, and how far (m) the base may go beyond it."""

    assumption: Assumption
    slack: float
    cost: float
    scatter: float = 0.0
    """The part (s) of the latency that only the recording calls for, and not the model."""

    @property
    def swing(self) -> float:
        """The slack (m), if that is more than margins make up for."""
        return self.slack if self.slack > _SLACK else 0.0


@dataclass(frozen=True)
class Task:
    """Some axes to be covered."""

    part: Part
    hostile: Evidence
    recorded: Evidence
    top: float
    """The greatest speed along them."""
    reach: float
    """How far (m) the body's outline moves for each unit along them."""
    least_latency: float
    hardest: float = math.inf
    """The greatest acceleration that the recording shows. No more is counted on."""
    latency_price: float = 0.0
    """The cost to the other axes of each second of latency beyond the least."""
    symmetric: bool = False
    """One rate must serve for speeding up and for braking."""
    may_lag: bool = True
    may_overshoot: bool = True


def cheapest_cover(task: Task) -> Cover | None:
    """Return the assumption with the shortest stops that bounds both kinds of evidence, if there is one."""
    first = math.ceil(task.least_latency / STEP - 1e-6)
    latest = task.least_latency + _LATEST + 2.0 * rounding_time(task.part)
    last = max(round(min(latest, _LONGEST_LATENCY) / STEP), first)
    price = STEP * (_BOTH_STOPS * task.top * task.reach + task.latency_price)
    best = None
    options = [(_cost(task, shape, slack), shape, slack) for shape, slack in _options(task, first, last)]
    for cost, shape, slack in sorted(options):
        if best and cost >= best.cost:
            break
        affordable = min(first + int((best.cost - cost) / price), last) if best else last
        steps = _least_steps(shape, [task.hostile, task.recorded], slack / task.reach, first, affordable)
        if steps is not None:
            assumption = shape._replace(latency=steps * STEP)
            cover = Cover(assumption, slack, _cost(task, assumption, slack))
            best = cover if best is None or cover.cost < best.cost else best
    if best is None:
        return None
    steps = round(best.assumption.latency / STEP)
    modelled = _least_steps(best.assumption, [task.hostile], best.slack / task.reach, first, steps) or first
    return best._replace(scatter=STEP * (steps - modelled))


def unexplained_time(task: Task) -> float | None:
    """Return when (s) the recording breaks even the most lenient assumption."""
    rate = _RATES[-1] * min(task.part.dynamics.accel, task.part.dynamics.decel)
    lenient = Assumption(task.least_latency + _LATEST, rate, rate, float(task.may_lag))
    return first_breach(lenient, task.recorded, _SLACK / task.reach)


def latency_price(top_speed: float) -> float:
    """Return what turns must pay for each second of latency that they add to stops from a top speed (m/s)."""
    return _DRIVING_FIRST * _BOTH_STOPS * top_speed


def _cost(task: Task, assumption: Assumption, slack: float) -> float:
    """Weigh the stop from the top speed, a slow one, and all else that takes room."""
    stops = _stop(assumption, task.top) + _SLOW_WEIGHT * _stop(assumption, _SLOW * task.top)
    rebound = _REBOUND_PRICE * assumption.overshoot * task.top * assumption.fading
    waiting = task.latency_price * (assumption.latency - task.least_latency)
    if assumption.lag > 0.0:
        stops *= 1.0 + _LAG_PRICE
    return task.reach * (stops + rebound) + waiting + _SLACK_PRICE * slack


def _stop(assumption: Assumption, speed: float) -> float:
    tail = min(speed, assumption.decel * assumption.lag)
    braking = 0.5 * (speed**2 - tail**2) / assumption.decel + tail * assumption.lag
    return (1.0 + assumption.overshoot) * (speed * assumption.latency + braking)


def _options(task: Task, first: int, last: int) -> Iterator[tuple[Assumption, float]]:
    """Yield assumptions at the least latency, each with a slack. Those that no latency could mend are left out."""
    dynamics = task.part.dynamics
    decel = min(dynamics.decel, task.hardest)
    accel = min(dynamics.accel, decel)
    rates = [(share * accel, share * (accel if task.symmetric else decel)) for share in _RATES]
    lags = [lag for lag in _LAGS if lag <= _longest_lag(task)]
    lenient = Assumption(first * STEP, *rates[-1], lags[-1])

    def can_hold(overshoot: float, fading: float, slack: float) -> bool:
        shape = lenient._replace(overshoot=overshoot, fading=fading)
        return _least_steps(shape, [task.hostile, task.recorded], slack / task.reach, last, last) is not None

    habits = [(0.0, 1.0, _SLACK)]
    if not can_hold(*habits[0]):
        habits = [(overshoot, fading, _SLACK) for overshoot in _OVERSHOOTS for fading in _FADINGS if task.may_overshoot]
        if task.part.may_swing or not task.may_overshoot:
            habits += [(0.0, 1.0, swing) for swing in _SWINGS]
    for overshoot, fading, slack in (habit for habit in habits if can_hold(*habit)):
        for rate in rates:
            yield from ((Assumption(first * STEP, *rate, lag, overshoot, fading), slack) for lag in lags)


def _longest_lag(task: Task) -> float:
    if not task.may_lag:
        return 0.0
    # Where wheels are described by the body's limits, a slight turn can last for as long as the whole stop.
    return 0.4 + 3.0 * rounding_time(task.part) + (0.0 if task.symmetric or not task.part.lever else 2.0)


def _least_steps(shape: Assumption, evidence: list[Evidence], slack: float, low: int, high: int) -> int | None:
    """Return the least latency in a range of steps at which an assumption holds."""

    def holds(steps: int) -> bool:
        assumption = shape._replace(latency=steps * STEP)
        return all(first_breach(assumption, each, slack) is None for each in evidence)

    if not holds(high):
        return None
    while low < high:
        middle = (low + high) // 2
        if holds(middle):
            high = middle
        else:
            low = middle + 1
    return high
