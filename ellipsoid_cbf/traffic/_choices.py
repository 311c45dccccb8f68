"""What the passing rule has chosen for each robot, and all that it goes by."""

from typing import NamedTuple

import numpy as np

from .._commands import NOBODY
from .._records import Index, Record, Records, VectorField, new_records
from ..barrier._horizons import Horizon
from ._cones import Sight
from ._intent import Intent
from ._orders import Order
from ._progress import Progress


class Choice(Record):
    """One robot's."""

    rival: int
    urgency: float
    """The body that is most in its way, or NOBODY; and how soon they would meet, from 0 to 1."""
    way: Index
    chosen_against: Index
    chosen_for: float
    """The last way that was chosen, against which rival, and how long (s) ago."""
    swerve: float
    """To the left (rad) of the aim, when it last steered."""
    course: VectorField
    """The direction that costs it no change."""
    walled: bool
    """A wall shuts some of its ways."""
    scraping: float
    """For how much longer (s) it is steered clear of a wall."""
    tried: float
    resting: float
    """For how long (s) it has steered round a body that stands with no progress, and for how much longer it rests."""
    shunt: float
    wedged: bool
    """For how much longer (s) it shunts forward, or if negative back; and whether shorter shunts have failed."""
    boldness: float
    """From 0 to 1, and unlike that of its neighbours in the fleet. It breaks ties."""


class Knowledge(NamedTuple):
    """What the rule knows beside the situation. Sights are of pairs, and the rest of robots."""

    intents: Records[Intent]
    progress: Records[Progress]
    choices: Records[Choice]
    orders: Records[Order]
    horizons: Records[Horizon]
    sights: Records[Sight]
    named: int
    """How many bodies are no pieces of walls."""


def no_choices(count: int) -> Records[Choice]:
    """Return the records of robots that have yet to meet anything."""
    choices = new_records(Choice, count)
    choices["rival"] = choices["chosen_against"] = NOBODY
    choices["boldness"] = np.arange(count) * 0.618 % 1.0
    return choices
