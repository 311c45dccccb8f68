"""The operator's services."""

from collections.abc import Callable
from functools import partial
from typing import Any

from std_srvs.srv import SetBool, Trigger

from .._errors import EllipsoidCbfError
from ..config._model import RobotConfig
from ..config._regrouping import Regrouping
from ..fleet._fleet import Fleet
from ._node import FleetNode
from ._plane_client import PlaneClient


class Services:
    """Offers reset, stop and clear_contacts for the fleet, and bypass and leave for each robot. Every use is logged."""

    def __init__(self, node: FleetNode, fleet: Fleet, planes: PlaneClient) -> None:
        self._node = node
        self._fleet = fleet
        self._planes = planes
        self._offer(Trigger, "~/reset", self._reset)
        self._offer(SetBool, "~/stop", self._stop)
        self._offer(Trigger, "~/clear_contacts", self._clear_contacts)
        self._of_robots = {robot.name: self._offer_for(robot) for robot in fleet.config.robots}

    def regroup(self, rows: Regrouping) -> None:
        """Allow for robots that have joined or left."""
        for index in rows.left:
            for service in self._of_robots.pop(rows.before.robots[index].name):
                self._node.destroy_service(service)
        for index in rows.joined:
            robot = rows.after.robots[index]
            self._of_robots[robot.name] = self._offer_for(robot)

    def _offer_for(self, robot: RobotConfig) -> list[Any]:
        services = [self._offer(Trigger, f"~/{robot.name}/leave", partial(self._leave, robot.name))]
        if robot.cmd_vel_out_topic:
            services.append(self._offer(SetBool, f"~/{robot.name}/bypass", partial(self._bypass, robot.name)))
        return services

    def _offer(self, kind: Any, name: str, act: Callable[[Any], str]) -> Any:
        def serve(request: Any, response: Any) -> Any:
            try:
                response.message = act(request)
                response.success = True
            except EllipsoidCbfError as error:
                response.message = str(error)
            self._node.get_logger().warning(response.message)
            return response

        return self._node.create_service(kind, name, serve)

    def _reset(self, _: Any) -> str:
        self._fleet.reset()
        self._planes.request()
        return "the planes are reset, and hyperplane_init will be asked for new ones"

    def _stop(self, request: Any) -> str:
        self._fleet.stopped = request.data
        return "the fleet is stopped" if request.data else "the fleet may move again"

    def _clear_contacts(self, _: Any) -> str:
        names = ", ".join(sorted({alert.body for alert in self._fleet.contacts.alerts}))
        self._fleet.contacts.clear()
        return f"the contacts of {names} are off the record" if names else "no contact was on the record"

    def _bypass(self, name: str, request: Any) -> str:
        self._fleet.bypass(self._number(name), request.data)
        if request.data:
            return f"{name} is BYPASSED: nothing keeps it from a collision"
        return f"{name} is protected again"

    def _leave(self, name: str, _: Any) -> str:
        self._fleet.leave(self._number(name))
        return f"{name} has left: it is not avoided until its next pose"

    def _number(self, name: str) -> int:
        if name not in self._fleet.numbers:  # the call was on its way
            raise EllipsoidCbfError(f"{name} is no longer one of the robots")
        return self._fleet.numbers[name]
