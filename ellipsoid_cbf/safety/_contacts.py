"""Bodies that touch or overlap, as they are measured."""

from .._kernel import direct, helper, kernel
from .._records import Records
from ..config._model import MAP, FleetConfig, names_with_people, zones_number
from ..geometry._body import Body
from ..planes._pairs import Pair
from ._alerts import CONTACT, ZONE, Alert

_SCAN_BOX = 0.02  # m by which a box round a scan's points may stand out from them. A map's boxes are its very cells.


class Contacts:
    """Finds the near pairs whose true shapes have no gap."""

    def __init__(self, config: FleetConfig) -> None:
        self._names = names_with_people(config)
        self._zones = zones_number(config)
        self._robots = len(config.robots)
        self._first_scan = len(config.bodies) + self._names[len(config.bodies) :].count(MAP)
        self._next_contact = direct(_next_contact, config.dimension)

    def among(self, pairs: Records[Pair], bodies: Records[Body]) -> list[Alert]:
        """Return an alert for each robot and each body that it touches. A map is one body, and so is a scan."""
        index = self._next_contact(pairs, bodies, self._first_scan, 0)
        if index == len(pairs):
            return []
        depths: dict[tuple[int, int], float] = {}
        while index < len(pairs):
            pair = pairs[index]
            key = (int(pair.first), int(bodies[pair.second].owner))
            depths[key] = max(depths.get(key, 0.0), -_true_gap(pair, bodies))
            index = self._next_contact(pairs, bodies, self._first_scan, index + 1)

        alerts = []
        for (first, second), depth in depths.items():
            alerts.append(self._alert(first, second, depth))
            if second < self._robots:
                alerts.append(self._alert(second, first, depth))
        return alerts

    def _alert(self, robot: int, other: int, depth: float) -> Alert:
        name = self._names[robot]
        if other == self._zones:  # there is nothing there to touch
            return Alert(ZONE, name, f"{name} reaches into a keep-out zone")
        other_name = self._names[other]
        return Alert(CONTACT, name, f"{name} touches {other_name}: they overlap by {depth:.3f} m", other_name)


@kernel
def _next_contact(pairs: Records[Pair], bodies: Records[Body], first_scan: int, start: int) -> int:
    """Return the first pair from `start` on that touches, or the number of pairs."""
    for index in range(start, len(pairs)):
        pair = pairs[index]
        if pair.gap > 0.0:
            continue
        is_sensed = bodies[pair.second].owner >= first_scan and bodies[pair.second].roams == 0.0
        allowance = _SCAN_BOX if is_sensed else 0.0
        if _true_gap(pair, bodies) + allowance <= 0.0:
            return index
    return len(pairs)


@helper
def _true_gap(pair: Pair, bodies: Records[Body]) -> float:
    return pair.gap + bodies[pair.first].uncertainty + bodies[pair.second].uncertainty
