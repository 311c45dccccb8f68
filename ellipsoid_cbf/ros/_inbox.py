"""Subscriptions whose messages are dated by when they arrived, however long they then waited.

An executor says nothing of that wait, and Humble's takes one message from each queue at a time, so that a busy topic
falls ever further behind. So the inbox empties the queues itself.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ._node import FleetNode

# A best-effort subscription hears reliable and best-effort publishers alike.
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)

# Gets a serialised message and its time of arrival, on the node's clock.
Handler: TypeAlias = Callable[[bytes, float], None]
# The newest of the same on several topics, by their keys.
Tray: TypeAlias = dict[Any, tuple[bytes, float]]

_ROUND = 0.04  # s; the queues are emptied about this often, even if nobody asks
_STALL = 0.25  # s without a round, after which DDS may have stood still too, with old messages in its sockets
_CATCHING_UP = 0.1  # s that DDS then gets to work through those


@dataclass(frozen=True)
class _Moment:
    """One instant (s) on the node's clock, on a steady one, and on the system's, by which DDS stamps arrivals."""

    clock: float
    steady: float
    system: float


@dataclass(frozen=True, slots=True)
class _Dating:
    """Puts the stamps (s) of one round's arrivals on the node's clock. In doubt, it takes the earliest time."""

    earliest: float
    latest: float
    first_stamp: float = math.inf
    """The stamp that goes with the earliest time."""
    pace: float = 0.0
    """Of the node's clock, against the system's."""

    def arrival(self, stamp: float) -> float:
        """Some middlewares leave the stamp at zero."""
        time = self.earliest + (stamp - self.first_stamp) * self.pace if stamp > self.first_stamp else self.earliest
        return time if time < self.latest else self.latest


@dataclass(slots=True)
class _Queue:
    take: Callable[[], Any]
    """Returns the oldest message, serialised, with what DDS knows of it; or None."""
    depth: int
    handler: Handler | None
    """It has none if its tray is shared, as that has its own."""
    tray: Tray | None
    key: object
    """Where its newest message waits for a delivery. With no tray, each is handled as soon as it is collected."""


class Inbox:
    """Messages stay undecoded until they are wanted."""

    def __init__(self, node: FleetNode) -> None:
        self._node = node
        self._queues: dict[Any, _Queue] = {}  # by subscription
        self._trays: list[tuple[Tray, Callable[[Tray], None]]] = []
        self._last_round = self._before_stall = self._now()
        self._caught_up = -math.inf
        node.every(_ROUND, self._collect_if_due, wall=True)

    def listen(self, topic: str, kind: Any, handler: Handler, qos: Any = NEWEST, *, newest_only: bool = True) -> Any:
        """Subscribe, and return the subscription.

        Of several messages that arrive between two deliveries only the last counts. Without `newest_only`, each
        is handled as soon as it is collected.
        """
        return self._subscribe(topic, kind, qos, handler, {} if newest_only else None, None)

    def new_tray(self, handler: Callable[[Tray], None]) -> Tray:
        """Return a tray, whose messages are handled together. That is done first in each delivery."""
        tray: Tray = {}
        self._trays.append((tray, handler))
        return tray

    def listen_into(self, tray: Tray, key: object, topic: str, kind: Any) -> Any:
        """Subscribe so that a topic's newest message goes into a tray, and return the subscription."""
        return self._subscribe(topic, kind, NEWEST, None, tray, key)

    def drop(self, subscription: Any) -> None:
        """End a subscription."""
        queue = self._queues.pop(subscription)
        if queue.tray:
            queue.tray.pop(queue.key, None)
        self._node.destroy_subscription(subscription)
        self._node.polled.remove(subscription)

    def deliver(self) -> float:
        """Hand over what has arrived since the last call. Return the present time, which no message is dated after."""
        now = self._collect()
        for tray, handler in self._trays:
            if tray:
                handler(tray)
                tray.clear()
        for queue in self._queues.values():
            if queue.handler and queue.tray:
                queue.handler(*queue.tray.pop(queue.key))
        return now.clock

    def _subscribe(
        self, topic: str, kind: Any, qos: Any, handler: Handler | None, tray: Tray | None, key: object
    ) -> Any:
        subscription = self._node.create_subscription(kind, topic, lambda _: None, qos, raw=True)
        self._node.polled.add(subscription)
        take = partial(subscription.handle.take_message, kind, True)
        self._queues[subscription] = _Queue(take, qos.depth, handler, tray, key)
        return subscription

    def _now(self) -> _Moment:
        return _Moment(self._node.now(), time.monotonic(), time.time())

    def _collect_if_due(self) -> None:
        if time.monotonic() - self._last_round.steady >= _ROUND:
            self._collect()

    def _collect(self) -> _Moment:
        now = self._now()
        if now.steady - self._last_round.steady > _STALL:
            if self._last_round.steady >= self._caught_up:
                self._before_stall = self._last_round
            self._caught_up = now.steady + _CATCHING_UP
        dating = self._dating(self._last_round, now)
        self._last_round = now
        for queue in self._queues.values():
            # A queue drops its oldest message when it is full, so none that is left after this many is older than now.
            left = queue.depth
            while left and (taken := queue.take()):
                left -= 1
                data, info = taken
                arrival = dating.arrival(1e-9 * info["received_timestamp"])
                if queue.tray is not None:
                    queue.tray[queue.key] = data, arrival
                elif queue.handler:
                    queue.handler(data, arrival)
        return now

    def _dating(self, emptied: _Moment, now: _Moment) -> _Dating:
        """All that is in the queues has arrived since they were last emptied."""
        if now.steady < self._caught_up:
            return _Dating(self._before_stall.clock, now.clock)
        span = now.steady - emptied.steady
        system_clock_was_set = abs(now.system - emptied.system - span) > _ROUND
        if system_clock_was_set or span <= 0.0:
            return _Dating(emptied.clock, now.clock)
        return _Dating(emptied.clock, now.clock, emptied.system, (now.clock - emptied.clock) / span)
