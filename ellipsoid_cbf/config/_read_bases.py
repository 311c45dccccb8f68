"""The keys that say how a base obeys, beyond its latency and its two accelerations. All are optional."""

import math
from typing import Any

from .._errors import ConfigError
from ._block import Block, Range

ACCEL = Range(1e-3, math.inf, "an acceleration must be positive, at least 0.001 (.inf is at once)")
_JERK = Range(1e-3, math.inf, "a jerk must be positive, at least 0.001 (.inf is no limit)")
_TIME_CONSTANT = Range(0.0, 5.0, "a time constant must be from 0 to 5 s")
_OVERSHOOT = Range(0.0, 1.0, "an overshoot is a share of the step, from 0 to 1 (20% are 0.2)")
_LONGEST_BUILD_UP = 3.0  # s

_NUMBERS = {
    "max_decel": Range(1e-3, math.inf, "a deceleration must be positive, at least 0.001, with no minus sign"),
    "max_turn_decel": Range(1e-3, math.inf, "a deceleration must be positive, at least 0.001, with no minus sign"),
    "max_jerk": _JERK,
    "max_turn_jerk": _JERK,
    "time_constant": _TIME_CONSTANT,
    "turn_time_constant": _TIME_CONSTANT,
    "overshoot": _OVERSHOOT,
    "turn_overshoot": _OVERSHOOT,
    "overshoot_time": Range(0.01, 30.0, "the time in which an overshoot fades to 37% must be from 0.01 to 30 s"),
    "wheel_separation": Range(0.01, 100.0, "the distance between the driven wheels must be from 0.01 to 100 m"),
    "max_wheel_speed": Range(1e-3, math.inf, "a wheel's speed at its rim must be at least 0.001 m/s"),
    "max_wheel_accel": Range(1e-3, math.inf, "a wheel's acceleration at its rim must be at least 0.001 m/s^2"),
    "max_reverse_speed": Range(0.0, math.inf, "it must be 0 m/s or more, with no minus sign"),
    "min_speed": Range(0.0, 100.0, "it must be from 0 m/s up to max_speed"),
    "min_turn_rate": Range(0.0, 100.0, "it must be from 0 rad/s up to max_turn_rate"),
}
BASE_KEYS = (*_NUMBERS, "keeps_momentum", "adapt_to_base")
_NOT_FOR_CARS = (
    "max_turn_decel",
    "max_turn_jerk",
    "turn_time_constant",
    "min_turn_rate",
    "overshoot",
    "turn_overshoot",
)
_MODELS_OF = {
    **dict.fromkeys(("wheel_separation", "max_wheel_speed", "max_wheel_accel"), ("differential",)),
    **dict.fromkeys(_NOT_FOR_CARS, ("holonomic", "differential")),
    "keeps_momentum": ("holonomic",),
}


def read_base(block: Block, model: str) -> dict[str, Any]:
    """Return the keys that are given. One that the model lacks is an error, unless it stands in the defaults."""
    values: dict[str, Any] = {}
    for key in BASE_KEYS:
        models = _MODELS_OF.get(key, (model,))
        if model not in models and key in block.values:
            raise ConfigError(f"{block.where(key)} is only for the model {' or '.join(models)}, but this is {model}")
        if model in models and block.has(key):
            values[key] = block.number(key, _NUMBERS[key]) if key in _NUMBERS else block.flag(key, False)
    if min(values.get("max_wheel_speed", math.inf), values.get("max_wheel_accel", math.inf)) < math.inf:
        block.number("wheel_separation", _NUMBERS["wheel_separation"])
    if values.get("overshoot") or values.get("turn_overshoot"):
        block.number("overshoot_time", _NUMBERS["overshoot_time"])
    return values


def check_base(block: Block, values: dict[str, Any]) -> None:
    """Refuse keys that contradict each other. `values` also holds the limits and accelerations."""
    for least, most in (("min_speed", "max_speed"), ("min_turn_rate", "max_turn_rate")):
        if values.get(least, 0.0) > values[most]:
            block.refuse(least, f"it must be at most {most}, which is {values[most]:g}")
    for turn in ("", "turn_"):
        jerk = values.get(f"max_{turn}jerk", math.inf)
        hardest = max(values[f"max_{turn}accel"], values.get(f"max_{turn}decel", 0.0))
        if jerk < math.inf and hardest > _LONGEST_BUILD_UP * jerk:
            rule = f"at that jerk an acceleration of {hardest:g} takes more than {_LONGEST_BUILD_UP:g} s to build up"
            block.refuse(f"max_{turn}jerk", f"{rule}. Set max_{turn}accel to what the base really reaches")
