"""The newest scans and clouds of every robot's sensors."""

from ..config._model import FleetConfig, sensors_of
from ..config._sensors import SCAN
from ..sensing._senses import Senses
from ._poses import PoseBook
from ._sensor_clock import Receipt
from ._sensor_feed import Reading, SensorFeed
from ._sensor_samples import SensorSample

_POINTS_A_TICK = 300_000  # of clouds, unless one alone has more. More would see sooner, and make ticks late.


class ScanBook:
    """Robots go by their names, and sensors by their places in `sensors_of`. All times are seconds on one clock."""

    def __init__(self, config: FleetConfig, book: PoseBook) -> None:
        self.book = book
        """The book whose transforms place the sensors, and whose poses' stamps date their messages."""
        self.feeds: dict[str, list[SensorFeed]] = {}
        self.regroup(config)

    def regroup(self, config: FleetConfig) -> None:
        """Follow a change of the fleet. A robot that keeps its sensors keeps their messages."""
        self._config = config
        self._numbers = {robot.name: number for number, robot in enumerate(config.robots)}
        earlier = self.feeds
        self.feeds = {}
        for robot in filter(sensors_of, config.robots):
            feeds = earlier.get(robot.name, [])
            if tuple(feed.sensor for feed in feeds) != sensors_of(robot):
                feeds = [SensorFeed(robot, sensor) for sensor in sensors_of(robot)]
            self.feeds[robot.name] = feeds

    def put(self, robot: str, sensor: int, time: float, sample: SensorSample, clock_offset: float = 0.0) -> None:
        """Note a message, received at a time. The filter's own stamps are on a clock that is ahead by an offset (s)."""
        receipt = Receipt(time, clock_offset, *self.book.timing(self._numbers[robot]))
        self.feeds[robot][sensor].put(sample, receipt)

    def readings(self, now: float) -> dict[str, list[Reading]]:
        """Return what each robot's sensors have to show. Call this once a tick."""
        self._advance(now)
        readings = {}
        for robot, feeds in self.feeds.items():
            tree = self.book.trees[self._config.robots[self._numbers[robot]].tf_topic]
            readings[robot] = [feed.reading(now, tree) for feed in feeds]
        return readings

    def advice(self, robot: str) -> list[str]:
        """List what is amiss with a robot's sensors, and does not stop it."""
        return [text for feed in self.feeds.get(robot, ()) if (text := feed.advice())]

    def trust_clocks_anew(self) -> None:
        """Take the operator's word that stamps which have fallen behind are of a wrong clock."""
        for feeds in self.feeds.values():
            for feed in feeds:
                feed.trust_clock_anew()

    def clear(self) -> None:
        """Forget every message."""
        self.feeds = {}
        self.regroup(self._config)

    def _advance(self, now: float) -> None:
        """Large clouds take turns, so that no tick has to read several. The one that was read longest ago is first."""
        clouds = []
        for feeds in self.feeds.values():
            for feed in feeds:
                points = feed.points_due(now)
                if points == 0:
                    feed.advance(now)
                elif points is not None:
                    clouds.append((feed, points))
        read = 0
        for feed, points in sorted(clouds, key=lambda cloud: cloud[0].advanced_at):
            if read == 0 or read + points <= _POINTS_A_TICK:
                feed.advance(now)
                read += points


def named_troubles(senses: Senses) -> str | None:
    """Say which of a robot's sensors could not be relied on at the last tick, and why."""
    if senses.trouble is None:
        return None
    return "; ".join(
        trouble if sensor.name == SCAN else f"sensor {sensor.name}: {trouble}"
        for sensor, trouble in zip(senses.sensors, senses.troubles, strict=True)
        if trouble
    )
