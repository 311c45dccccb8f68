"""Subscriptions whose messages are dated by when they arrived, however long they then waited.

An executor says nothing of that wait, and Humble's takes one message from each queue at a time, so that a busy topic
falls ever further behind. So the inbox empties the queues itself.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ._node import FleetNode

# A best-effort subscription hears reliable and best-effort publishers alike.
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)

# Gets a serialised message and its time of arrival, on the node's clock.
Handler: TypeAlias = Callable[[bytes, float], None]

_ROUND = 0.04  # s; the queues are emptied about this often, even if nobody asks
_STALL = 0.25  # s without a round, after which DDS may have stood still too, with old messages in its sockets
_CATCHING_UP = 0.1  # s that DDS then gets to work through those


@dataclass(frozen=True)
class _Moment:
    """One instant (s) on the node's clock, on a steady one, and on the system's, by which DDS stamps arrivals."""

    clock: float
    steady: float
    system: float


@dataclass
class _Queue:
    subscription: Any
    handler: Handler
    depth: int
    newest_only: bool
    emptied: _Moment
    """All that is in the queue arrived after this."""
    newest: tuple[bytes, float] | None = field(default=None)


class Inbox:
    """Messages stay undecoded until they are wanted."""

    def __init__(self, node: FleetNode) -> None:
        self._node = node
        self._queues: dict[Any, _Queue] = {}  # by subscription
        self._last_round = self._before_stall = self._now()
        self._caught_up = -math.inf
        node.every(_ROUND, self._collect_if_due, wall=True)

    def listen(self, topic: str, kind: Any, handler: Handler, qos: Any = NEWEST, *, newest_only: bool = True) -> Any:
        """Subscribe, and return the subscription.

        Of several messages that arrive between two deliveries only the last counts. Without `newest_only`, each
        is handled as soon as it is collected.
        """
        before = self._now()
        subscription = self._node.create_subscription(kind, topic, lambda _: None, qos, raw=True)
        self._node.polled.add(subscription)
        self._queues[subscription] = _Queue(subscription, handler, qos.depth, newest_only, before)
        return subscription

    def drop(self, subscription: Any) -> None:
        """End a subscription."""
        del self._queues[subscription]
        self._node.destroy_subscription(subscription)
        self._node.polled.remove(subscription)

    def deliver(self) -> float:
        """Hand over what has arrived since the last call. Return the present time, which no message is dated after."""
        now = self._collect()
        for queue in self._queues.values():
            if queue.newest:
                queue.handler(*queue.newest)
                queue.newest = None
        return now.clock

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
        self._last_round = now
        for queue in self._queues.values():
            self._empty(queue, now)
        return now

    def _empty(self, queue: _Queue, now: _Moment) -> None:
        handle = queue.subscription.handle
        with handle:
            # A queue drops its oldest message when it is full, so none that is left after this many is older than now.
            for _ in range(queue.depth):
                taken = handle.take_message(queue.subscription.msg_type, True)
                if taken is None:
                    break
                data, info = taken
                arrival = self._arrival(1e-9 * info["received_timestamp"], queue.emptied, now)
                if queue.newest_only:
                    queue.newest = data, arrival
                else:
                    queue.handler(data, arrival)
        queue.emptied = now

    def _arrival(self, stamp: float, emptied: _Moment, now: _Moment) -> float:
        """Put the stamp (s) of a message's arrival on the node's clock. In doubt, take the earliest time."""
        if now.steady < self._caught_up:
            return min(self._before_stall.clock, now.clock)
        # Some middlewares leave the stamp at zero, and the system's clock may have been set meanwhile.
        span = now.steady - emptied.steady
        clock_was_set = abs(now.system - emptied.system - span) > _ROUND
        if clock_was_set or stamp <= emptied.system or span <= 0.0:
            return min(emptied.clock, now.clock)
        part = (stamp - emptied.system) / span
        return min(emptied.clock + part * (now.clock - emptied.clock), now.clock)
