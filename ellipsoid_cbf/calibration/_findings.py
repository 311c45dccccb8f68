"""What a calibration finds for one robot."""

import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple

from .._kernel import Floats
from ._trace import Trace

FITTED = "fitted"
NOT_MEASURED = "NOT MEASURED"


class Setting(NamedTuple):
    """A value for a key of the fleet file. One that is not `needed` only says that the base has no such habit."""

    value: float | bool
    comment: str = FITTED
    needed: bool = True


@dataclass
class Fit:
    """A base's settings, and what they rest on."""

    name: str
    axes: tuple[str, ...]
    trace: Trace
    start: float
    """When (s) in the bag the trace starts."""
    response: Floats
    """Of the best model, at the end of each step of the trace."""
    summary: str = ""
    settings: dict[str, Setting] = field(default_factory=dict)
    swing: float = 0.0
    """How far (m) a base that rings may swing beyond what its settings allow."""
    unshown: dict[str, str] = field(default_factory=dict)
    """Keys that stay as they were, with the reason."""
    notes: list[str] = field(default_factory=list)


def swing_setting(swing: float, declared: float) -> Setting:
    """Return `position_uncertainty`, from a base's swing (m) and the user's own figure."""
    value = round(declared + swing, 6)
    return Setting(value, f"{FITTED}: {swing} of it is for swinging after a stop" if swing else "", value > 0.0)


def swing_in(comment: str) -> float:
    """Return the swing (m) that the comment of such a setting names."""
    found = re.search(rf"# {FITTED}: (\d+\.\d+) of it is for swinging", comment)
    return float(found[1]) if found else 0.0


def at_least(value: float) -> float:
    """Round up to three figures."""
    return _rounded(value, up=True)


def at_most(value: float) -> float:
    """Round down to three figures."""
    return _rounded(value, up=False)


def _rounded(value: float, *, up: bool) -> float:
    if value == 0.0:
        return 0.0
    places = min(2 - math.floor(math.log10(value)), 3)
    scaled = round(value * 10.0**places, 6)
    return float(round((math.ceil(scaled) if up else math.floor(scaled)) / 10.0**places, places))
