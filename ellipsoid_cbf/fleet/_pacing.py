"""How real ticks differ from the fixed rate that the filter's model assumes."""

import math
from collections import deque

_MEMORY = 2.0  # s for which a late tick makes the filter expect another
_MAX_OVERRUN = 1.0  # s


class Pacing:
    """Counts missed ticks, and estimates how late the next may be."""

    def __init__(self, rate: float) -> None:
        self.ticks = self.missed = 0
        self.lateness = 0.0  # s, of the last tick
        self._period = 1.0 / rate
        self._last = self._due = math.nan
        self._worst: deque[tuple[float, float]] = deque()  # times and overruns, the overruns falling

    @property
    def overrun(self) -> float:
        """The most (s) by which a recent interval between ticks exceeded the period."""
        return self._worst[0][1] if self._worst else 0.0

    def went_back(self, now: float) -> bool:
        """Tell whether the clock has jumped back since the last tick."""
        return now < self._last

    def tick(self, now: float) -> int:
        """Note a tick, and return how many were missed before it."""
        self.ticks += 1
        last, self._last = self._last, now
        if not now >= last:  # the first tick, or a jump back
            self._due, self.lateness = now, 0.0
            self._worst.clear()
            return 0
        self.lateness = now - self._due - self._period
        # Rounded down: a model that ran ahead of the clock would believe that bases had braked already.
        missed = max(int((now - self._due) / self._period + 1e-6) - 1, 0)
        self._due = min(self._due + (missed + 1) * self._period, now)
        self.missed += missed
        overrun = min(now - last - self._period, _MAX_OVERRUN)
        while self._worst and self._worst[-1][1] <= overrun:
            self._worst.pop()
        if overrun > 1e-6:
            self._worst.append((now, overrun))
        while self._worst and self._worst[0][0] < now - _MEMORY:
            self._worst.popleft()
        return missed
