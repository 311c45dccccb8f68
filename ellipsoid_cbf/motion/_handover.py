"""Copying what is known of the robots that stay, when others join or leave."""

import numpy as np

from .._records import Records
from ..config._regrouping import Regrouping
from ..geometry._body import Body
from ._bounds import Bounds

_POSE_FIELDS = ("x", "y", "z", "cos", "sin", "rotation")


def copy_bounds(new: Bounds, old: Bounds, rows: Regrouping, tick: int) -> None:
    """Copy the bounds at a tick. Rows are as long as the neediest robot of each fleet needs, so the shorter will do."""
    rows.copy(new.velocities, old.velocities)
    entries = min(new.in_flight.shape[1], old.in_flight.shape[1])
    rows.copy(np.asarray(new.in_flight)[:, :entries], np.asarray(old.in_flight)[:, :entries])
    new_length = new.trail.shape[0]
    old_length = old.trail.shape[0]
    for past in range(tick, tick - min(new_length, old_length), -1):
        rows.copy(new.trail[past % new_length], old.trail[past % old_length])


def copy_places(new: Records[Body], old: Records[Body], rows: Regrouping) -> None:
    """Put the bodies where they were last seen. One that has changed keeps its new shape."""
    changed = new[[*rows.changed]]
    for field in set(_POSE_FIELDS) & set(np.asarray(new).dtype.names or ()):
        changed[field] = old[field][[*rows.changed.values()]]
    rows.copy(new, old)  # with their shapes, since a body with no heading has become a disc
    new[np.array([*rows.changed], np.int64)] = changed
    new["owner"][: len(rows.stayed)] = np.arange(len(rows.stayed))
