"""What a robot's own claims bind it to. A box is given by its two sides' distances from zero, as a (2, axes) array."""

from collections import deque

import numpy as np

from .._kernel import Floats

RAMP = 0.6  # s in which a box grows from nothing to a robot's limits


class Commitments:
    """Each claim's box holds for a delay, and then grows. Any of them may be the newest that a neighbour has heard."""

    def __init__(self, limits: Floats, delay: float) -> None:
        self._growth = limits / RAMP
        self._delay = delay
        self.forget()

    def forget(self) -> None:
        """Start from nothing, since claims from before a restart may still be about."""
        self._holding: deque[tuple[float, Floats]] = deque()  # each with the time at which it starts to grow
        self._grown = np.zeros((2, len(self._growth)))  # the least of those that grow
        self._grown_until: float | None = None

    def add(self, now: float, box: Floats) -> Floats:
        """Note a new claim's box, and return the one that all claims so far allow now."""
        if self._grown_until is None:
            self._grown_until = now + self._delay
        if now > self._grown_until:
            self._grown = self._grown + self._growth * (now - self._grown_until)
            self._grown_until = now
        self._holding.append((now + self._delay, box))
        while self._holding and self._holding[0][0] <= now:
            expiry, old = self._holding.popleft()
            self._grown = np.minimum(self._grown, old + self._growth * (now - expiry))
        return np.asarray(np.min([self._grown, *(held for _, held in self._holding)], axis=0))
