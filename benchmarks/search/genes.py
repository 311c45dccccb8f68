"""Genes: named values that are drawn when an episode first asks for them, so that only those in use are mutated."""

import math
from dataclasses import dataclass

_REDRAWN = 0.3  # of the mutations of a number; the others are steps
_STEPS = (0.01, 0.05, 0.2)  # of a range


class Choice:
    """One of some options. One that is given twice is twice as likely."""

    def __init__(self, *options):
        self.options = options

    def draw(self, rng):
        return rng.choice(self.options)

    def mutate(self, value, rng):
        return self.draw(rng)


@dataclass(frozen=True)
class Span:
    """A number in a range, of either sign if `signed`. A `special` value is drawn instead with some `chance`."""

    low: float
    high: float
    log: bool = False
    signed: bool = False
    special: tuple = ()
    chance: float = 0.3

    def draw(self, rng):
        if self.special and rng.random() < self.chance:
            return rng.choice(self.special)
        sign = rng.choice((-1.0, 1.0)) if self.signed else 1.0
        return sign * self._value(rng.random())

    def mutate(self, value, rng):
        if value in self.special or rng.random() < _REDRAWN:
            return self.draw(rng)
        sign = math.copysign(1.0, value) if self.signed else 1.0
        place = self._place(sign * value) + rng.gauss(0.0, rng.choice(_STEPS))
        return sign * self._value(min(max(place, 0.0), 1.0))

    def _value(self, place):
        value = self.low * (self.high / self.low) ** place if self.log else self.low + (self.high - self.low) * place
        return float(f"{value:.4g}")  # short enough to read and to edit

    def _place(self, value):
        if self.log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


class Genes:
    """A view of a dictionary whose keys are paths, such as `robot.max_speed`. A path's last word names its range."""

    def __init__(self, values, ranges, rng=None):
        """Without `rng`, a gene that is not among the values is an error."""
        self._values = values
        self._ranges = ranges
        self._rng = rng
        self._prefix = ""
        self.used = {}

    def of(self, part):
        """Return the genes of one part of the episode."""
        genes = Genes(self._values, self._ranges, self._rng)
        genes._prefix = f"{self._prefix}{part}."
        genes.used = self.used
        return genes

    def has_range(self, name):
        """Tell whether a gene belongs to this kind of episode."""
        return name in self._ranges

    def __getitem__(self, name):
        path = self._prefix + name
        if path not in self.used:
            is_new = path not in self._values and self._rng is not None
            self.used[path] = self._ranges[name].draw(self._rng) if is_new else self._values[path]
        value = self.used[path]
        return math.inf if value == "inf" else value  # JSON has no infinity


def range_of(path, ranges):
    return ranges[path.rpartition(".")[2]]
