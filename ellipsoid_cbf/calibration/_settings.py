"""Covering assumptions as keys of the fleet file, with their margins."""

import math
from typing import NamedTuple

from ._assumption import Assumption
from ._cover import Cover
from ._findings import FITTED, Setting, at_least, at_most

# The margins, which docs/measuring.md states. They trade room for what one recording does not show.
_RATE_MARGIN = 0.92  # times each acceleration
_TIME_MARGIN = 1.08  # times each time constant and overshoot
_LATENCY_MARGIN = 0.015  # s
_SCATTER_MARGIN = 0.75  # of the time by which the latest stop was later than the model
_JITTER_MARGIN = 4.5  # standard deviations of the delay that are allowed for at least
_EXTRAPOLATION_MARGIN = 0.8  # times each acceleration, where stops were seen only well below the top speed
_WELL_BELOW = 0.7  # of the top speed
_BRAKES_HARDER = 1.1  # times the acceleration, from which braking gets a key of its own


class Seen(NamedTuple):
    """Of some axes: the fastest stop in the bag, the fastest that can come, their unit, and their gain if above 1."""

    fastest: float
    limit: float
    unit: str
    gain: float = 1.0
    jitter: float = 0.0
    """The standard deviation (s) of its delay."""

    @property
    def extrapolated(self) -> bool:
        """Whether the limit is well beyond what the bag shows."""
        return self.fastest < _WELL_BELOW * self.limit

    @property
    def comment(self) -> str:
        """What to say beside a value."""
        return f"{FITTED}, but EXTRAPOLATED from {self.fastest:.2g} {self.unit}" if self.extrapolated else FITTED


def with_margins(cover: Cover, seen: Seen) -> Assumption:
    """Return an assumption with its margins, rounded to the safe side."""
    latency, accel, decel, lag, overshoot, fading = cover.assumption
    rate = _RATE_MARGIN / seen.gain * (_EXTRAPOLATION_MARGIN if seen.extrapolated else 1.0)
    later = max(_LATENCY_MARGIN + _SCATTER_MARGIN * cover.scatter, _JITTER_MARGIN * seen.jitter - cover.scatter)
    return Assumption(
        latency=min(at_least(seen.gain * latency + later), 5.0),
        accel=max(at_most(rate * accel), 0.001),
        decel=max(at_most(rate * (decel if decel > _BRAKES_HARDER * accel else accel)), 0.001),
        lag=min(at_least(_TIME_MARGIN * seen.gain * lag), 5.0),
        overshoot=at_least(_TIME_MARGIN * overshoot),
        fading=fading,
    )


def response_settings(assumption: Assumption, seen: Seen, turn: str = "") -> dict[str, Setting]:
    """Return the keys of the linear axes, or with `turn_` those of the angular ones.

    A jerk limit is covered by the latency and the time constant, which gives stops no longer than its own key would.
    """
    return {
        f"max_{turn}accel": Setting(assumption.accel, seen.comment),
        f"max_{turn}decel": Setting(assumption.decel, seen.comment, assumption.decel > assumption.accel),
        f"max_{turn}jerk": Setting(math.inf, f"{FITTED}: the latency covers any jerk limit", needed=False),
        f"{turn}time_constant": Setting(assumption.lag, seen.comment, assumption.lag > 0.0),
        f"{turn}overshoot": Setting(assumption.overshoot, seen.comment, assumption.overshoot > 0.0),
    }
