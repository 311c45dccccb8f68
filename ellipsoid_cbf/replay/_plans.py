"""The planners' paths in a bag. They only inform the filter, so they make a run no longer and never unusable."""

from collections import Counter, defaultdict, deque

from .._text import printable
from ..config._model import FleetConfig
from ..fleet._plan_book import PlanBook
from ..fleet._samples import PlanSample
from ._bag import Bag
from ._lacks import topic_state
from ._messages import PLAN_TYPES, read_plan
from ._parts import Message, absolute

_BACKLOG = 16  # plans of one robot that wait for the ticks to catch up, in a silence on all other topics


class RecordedPlans:
    """Hands each plan to the fleet at the first tick after it was recorded."""

    def __init__(self, bag: Bag, config: FleetConfig, book: PlanBook) -> None:
        self._bag = bag
        self._book = book
        self._robots = config.robots
        self.channels = {
            channel: index
            for index, robot in enumerate(config.robots)
            if robot.plan_topic
            for channel in bag.channels(absolute(robot.plan_topic), PLAN_TYPES)
        }
        self.counts: Counter[int] = Counter()
        """How many of each robot's plans were read."""
        self._waiting: dict[int, deque[tuple[float, PlanSample]]] = defaultdict(lambda: deque(maxlen=_BACKLOG))
        self._troubles: dict[int, str] = {}

    def put(self, message: Message, time: float) -> None:
        """Note a message of one of the `channels`, at the bag's time (s)."""
        if sample := read_plan(message):
            index = self.channels[message.channel]
            self.counts[index] += 1
            self._waiting[index].append((time, sample))

    def deliver(self, now: float, skipped: float) -> None:
        """Hand over what is due at the fleet's time (s), which is `skipped` behind the bag's."""
        for index, waiting in self._waiting.items():
            while waiting and waiting[0][0] - skipped <= now + 1e-9:
                time, sample = waiting.popleft()
                self._book.put(index, time - skipped, sample)

    def note_troubles(self, troubles: dict[int, str]) -> None:
        """Keep the last reason for which each robot's plan was not used."""
        self._troubles |= troubles

    def notes(self) -> list[str]:
        """List the robots that went without plans, or without some, and why."""
        notes = []
        for index, robot in enumerate(self._robots):
            recorded = sum(self._bag.counts[channel] for channel, owner in self.channels.items() if owner == index)
            topic = absolute(robot.plan_topic)
            if robot.plan_topic and not recorded:
                notes.append(f"{robot.name} had no plans: {topic} {topic_state(self._bag, topic, PLAN_TYPES)}")
            elif self.counts[index] < recorded:
                notes.append(f"only {self.counts[index]} of the {recorded} plans on {topic} could be read")
            if index in self._troubles:
                notes.append(f"{robot.name} at times had no plan: {printable(self._troubles[index], 1000)}")
        return notes
