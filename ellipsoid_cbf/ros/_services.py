"""The operator's services."""

from collections.abc import Callable
from functools import partial
from typing import Any

from std_srvs.srv import SetBool, Trigger

from .._errors import EllipsoidCbfError
from ..fleet._fleet import Fleet
from ._node import FleetNode
from ._plane_client import PlaneClient


def offer_services(node: FleetNode, fleet: Fleet, planes: PlaneClient) -> None:
    """Offer reset, stop and clear_contacts for the fleet, and bypass and leave for each robot. Every use is logged."""

    def offer(kind: Any, name: str, act: Callable[[Any], str]) -> None:
        def serve(request: Any, response: Any) -> Any:
            try:
                response.message, response.success = act(request), True
            except EllipsoidCbfError as error:
                response.message = str(error)
            node.get_logger().warning(response.message)
            return response

        node.create_service(kind, name, serve)

    def reset(_: Any) -> str:
        fleet.reset()
        planes.request()
        return "the planes are reset, and hyperplane_init will be asked for new ones"

    def stop(request: Any) -> str:
        fleet.stopped = request.data
        return "the fleet is stopped" if request.data else "the fleet may move again"

    def clear_contacts(_: Any) -> str:
        names = ", ".join(sorted({alert.body for alert in fleet.contacts.alerts}))
        fleet.contacts.clear()
        return f"the contacts of {names} are off the record" if names else "no contact was on the record"

    def bypass(robot: int, name: str, request: Any) -> str:
        fleet.bypass(robot, request.data)
        return (
            f"{name} is BYPASSED: nothing keeps it from a collision" if request.data else f"{name} is protected again"
        )

    def leave(robot: int, name: str, _: Any) -> str:
        fleet.leave(robot)
        return f"{name} has left: it is not avoided until its next pose"

    offer(Trigger, "~/reset", reset)
    offer(SetBool, "~/stop", stop)
    offer(Trigger, "~/clear_contacts", clear_contacts)
    for index, robot in enumerate(fleet.config.robots):
        if robot.cmd_vel_out_topic:
            offer(SetBool, f"~/{robot.name}/bypass", partial(bypass, index, robot.name))
        offer(Trigger, f"~/{robot.name}/leave", partial(leave, index, robot.name))
