"""Telling a new message from an old one that is sent again, stamp and all."""

import math
from types import SimpleNamespace
from typing import cast

from .._kernel import helper
from .._records import Record, Records, new_records

_COARSEST = 2.0  # s; a stamp that stays for longer while the contents change is one that nobody fills


class Dates(Record):
    """Of the messages of one source. All but the stamp are seconds of receipt."""

    repeated_at: float
    """When the newest message came, if it was a repeat."""
    stamp: float
    stamp_since: float
    contents_since: float
    last_span: float
    """For how long the stamp before this one stayed."""
    grain: float
    """For how long this source's clock is known to stand between its steps."""


def no_dates(count: int) -> Records[Dates]:
    """Return the records of sources that have yet to send anything."""
    dates = new_records(Dates, count)
    dates["repeated_at"] = dates["stamp_since"] = dates["contents_since"] = -math.inf
    return dates


@helper
def date(dates: Dates, time: float, stamp: float, same_contents: bool, moving: bool) -> float:
    """Return the time from which a message's age counts. That of a repeat counts from the first copy.

    A robot at rest sends equal messages until a coarse clock steps, so those are new. Of a moving one they are not.
    """
    if stamp != dates.stamp or not same_contents:
        dates.contents_since = time
    if stamp != dates.stamp:
        _note_stamp(dates, time, stamp)
    unfilled = stamp == 0.0 or dates.contents_since - dates.stamp_since > _COARSEST
    newest_possible = dates.contents_since if moving else dates.contents_since + dates.grain
    if unfilled or time <= newest_possible:
        dates.repeated_at = -math.inf
        return time
    dates.repeated_at = time
    return newest_possible


@helper
def _note_stamp(dates: Dates, time: float, stamp: float) -> None:
    span = time - dates.stamp_since if dates.stamp != 0.0 else 0.0
    # The shorter of two, so that one freeze is not taken for a coarse clock.
    dates.grain = max(min(min(span, dates.last_span), _COARSEST), 0.0)
    if stamp % 1.0 == 0.0 and dates.stamp % 1.0 == 0.0:  # whole seconds
        dates.grain = max(dates.grain, 1.0)
    dates.last_span = span
    dates.stamp = stamp
    dates.stamp_since = time


class Repeats:
    """Dates the messages of a source that does not say whether it moves, such as a transform or a sensor."""

    def __init__(self) -> None:
        # Python reaches a plain object's fields ten times sooner than a record's.
        blank = no_dates(1)
        self._dates = cast(Dates, SimpleNamespace(**{name: blank[name].item() for name in Dates.__annotations__}))
        self._contents: object = None

    @property
    def repeated_at(self) -> float:
        """When the newest message came, if it was a repeat."""
        return self._dates.repeated_at

    def date(self, time: float, stamp: float, contents: object) -> float:
        """Return the time from which a message's age counts."""
        same_contents = contents == self._contents
        self._contents = contents
        return date(self._dates, time, stamp, same_contents, False)
