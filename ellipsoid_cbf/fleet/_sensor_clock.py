"""When a sensor's message was taken: by its stamp where the clocks agree, and otherwise by its receipt and `delay`."""

import math
from typing import NamedTuple

from ..config._sensors import SensorConfig
from ._clocks import ANOTHER_CLOCK

_LATEST = 2.0  # s; a sensor whose stamps have always been older than this, and than its timeout, has its own clock
_EARLIEST = 0.05  # s by which a stamp may lie in the future, beyond the robot's latency


class Receipt(NamedTuple):
    """When (s) a message arrived, and what other clocks said about then."""

    time: float
    clock_offset: float
    """How far the clock of the filter's own stamps is ahead."""
    pose_time: float
    pose_stamp: float
    """When the robot's newest pose arrived, and its stamp or 0."""


class SensorClock:
    """Poses are dated by their receipt. So a stamp is best compared with theirs, which also cancels a robot's skew."""

    def __init__(self, sensor: SensorConfig, latency: float) -> None:
        self._delay = sensor.delay
        self._latest = max(_LATEST, sensor.timeout + sensor.delay)
        self._latency = latency  # which includes the time that a pose spends on its way
        self._stamp = math.nan
        self._pose_stamp = math.nan
        self._has_agreed = False
        self.disagreement: float | None = None
        """How far (s) the newest stamp was behind the filter's clock, if it was not used for that reason."""

    def taken(self, stamp: float, duration: float, receipt: Receipt) -> float:
        """Return when a message was taken, or the middle of a sweep of some duration (s).

        That is after its receipt if the poses take longer to arrive than it did.
        """
        age = self._age(stamp, receipt)
        is_stamped_on_sending = age is not None and self._delay > 0.0 and age < 0.5 * self._delay
        if age is None or is_stamped_on_sending:
            return receipt.time - self._delay
        return receipt.time - age + min(0.5 * duration, max(age, 0.0))

    def _age(self, stamp: float, receipt: Receipt) -> float | None:
        """Return a message's age (s) on receipt, if its stamp shows that."""
        own_age = receipt.time + receipt.clock_offset - stamp
        earliest_ages = [(own_age, -_EARLIEST)]
        if receipt.pose_stamp and not _whole_seconds(receipt.pose_stamp, self._pose_stamp):
            age = receipt.time - receipt.pose_time + receipt.pose_stamp - stamp
            earliest_ages.insert(0, (age, -_EARLIEST - self._latency))
        previous = self._stamp
        self._stamp = stamp
        self._pose_stamp = receipt.pose_stamp
        self.disagreement = None
        if stamp in (0.0, previous) or _whole_seconds(stamp, previous):
            return None
        ages = [age for age, earliest in earliest_ages if earliest <= age < ANOTHER_CLOCK]
        if agreeing := [age for age in ages if age <= self._latest]:
            self._has_agreed = True
            return agreeing[0]
        # Stamps that fall behind without ever going back are of a backlog, and not of a clock that was set.
        self._has_agreed = self._has_agreed and stamp > previous and bool(ages)
        if self._has_agreed:
            return ages[0]
        self.disagreement = own_age
        return None


def _whole_seconds(stamp: float, previous: float) -> bool:
    """Tell whether two stamps in a row look like those of a clock that is too coarse to place anything."""
    return stamp % 1.0 == 0.0 and previous % 1.0 == 0.0
