"""The filter's side of the init service. Nothing here ever waits."""

import json
import time
from typing import Any

from std_srvs.srv import Trigger

from ..fleet._fleet import Fleet
from ._node import FleetNode

_PATIENCE = 30.0  # s, after which a call counts as lost
_RETRY = 1.0  # s
_MAX_TRIES = 10


class PlaneClient:
    """Asks for maximum separating planes until an answer covers the whole fleet."""

    def __init__(self, node: FleetNode, fleet: Fleet) -> None:
        self.adopted = 0
        self._node, self._fleet = node, fleet
        self._client = node.create_client(Trigger, "hyperplane_init/compute")
        self._call: Any = None
        self._due: float | None = 0.0
        self._tries = 0

    def request(self) -> None:
        """Ask again, as soon as the service is there."""
        self._drop_call()
        self._due, self._tries = 0.0, 0

    def is_due(self) -> bool:
        """Tell whether `poll` may have anything to do."""
        return self._call is not None or (self._due is not None and time.monotonic() >= self._due)

    def poll(self) -> None:
        """Take an answer if one has come, or send a call if one is due. Call this just after a tick."""
        if self._call is not None and self._call.done():
            call, self._call, self._tries = self._call, None, self._tries + 1
            self._due = None if self._adopt(call.result().message) else time.monotonic() + _RETRY
        elif self._due is not None and time.monotonic() >= self._due:
            self._drop_call()
            if self._client.service_is_ready():
                self._call = self._client.call_async(Trigger.Request())
            self._due = time.monotonic() + (_PATIENCE if self._call else 0.2)

    def _drop_call(self) -> None:
        if self._call is not None:
            self._client.remove_pending_request(self._call)
            self._call = None

    def _adopt(self, text: str) -> bool:
        """Use an answer, and tell whether it was complete."""
        log = self._node.get_logger()
        try:
            answer = json.loads(text)
            if answer["missing"] and self._tries < _MAX_TRIES:  # it may just have started
                return False
            self.adopted = self._fleet.adopt(answer["planes"])
            problems = "; ".join(answer["problems"][:10])
        except (ValueError, TypeError, KeyError, OverflowError) as error:
            log.warning(f"hyperplane_init gave an unreadable answer ({error!r}); the filter keeps its own planes")
            return True
        if problems:
            log.warning(f"hyperplane_init: {problems}")
        log.info(f"adopted {self.adopted} of {len(answer['planes'])} planes from hyperplane_init")
        return True
