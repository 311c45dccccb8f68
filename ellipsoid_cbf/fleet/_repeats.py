"""Telling a new message from an old one that is sent again, stamp and all."""

import math

_COARSEST = 2.0  # s; a stamp that stays for longer while the contents change is one that nobody fills


class Repeats:
    """Dates the messages of one source. Times are seconds of receipt."""

    def __init__(self) -> None:
        self.repeated_at = -math.inf
        """When the newest message came, if it was a repeat."""
        self._stamp = 0.0
        self._contents: object = None
        self._stamp_since = -math.inf
        self._contents_since = -math.inf
        self._last_span = 0.0  # s for which the stamp before this one stayed
        self._grain = 0.0  # s for which this source's clock is known to stand between its steps

    def date(self, time: float, stamp: float, contents: object, moving: bool = False) -> float:
        """Return the time from which a message's age counts. That of a repeat counts from the first copy.

        A robot at rest sends equal messages until a coarse clock steps, so those are new. Of a moving one they are not.
        """
        if stamp != self._stamp:
            self._note_stamp(time, stamp)
            self._contents = None
        if contents != self._contents:
            self._contents = contents
            self._contents_since = time
        unfilled = stamp == 0.0 or self._contents_since - self._stamp_since > _COARSEST
        newest_possible = self._contents_since if moving else self._contents_since + self._grain
        if unfilled or time <= newest_possible:
            self.repeated_at = -math.inf
            return time
        self.repeated_at = time
        return newest_possible

    def _note_stamp(self, time: float, stamp: float) -> None:
        span = time - self._stamp_since if self._stamp else 0.0
        # The shorter of two, so that one freeze is not taken for a coarse clock.
        self._grain = max(min(span, self._last_span, _COARSEST), 0.0)
        if stamp % 1.0 == 0.0 and self._stamp % 1.0 == 0.0:  # whole seconds
            self._grain = max(self._grain, 1.0)
        self._last_span = span
        self._stamp = stamp
        self._stamp_since = time
