"""The managed life cycle of ROS 2, for a node that offers it only on request."""

from collections.abc import Callable
from typing import Any

from lifecycle_msgs.srv import ChangeState
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.lifecycle import LifecycleNodeMixin, TransitionCallbackReturn

from ._node import FleetNode


class ManagedNode(FleetNode, LifecycleNodeMixin):
    """An ordinary node until `manage` is called. It runs in every state, and is only told whether it is active."""

    def manage(self, set_active: Callable[[bool], None]) -> None:
        """Offer the life cycle's services, in the state `unconfigured`."""
        self._set_active = set_active
        set_active(False)
        LifecycleNodeMixin.__init__(self)
        (service,) = (service for service in self.services if service.srv_type is ChangeState)
        self._change_state = service.callback
        service.callback = self._try_to_change_state

    def on_activate(self, _: Any) -> Any:
        """Start to pass commands on."""
        self._set_active(True)
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, _: Any) -> Any:
        """Go back to zeros."""
        self._set_active(False)
        return TransitionCallbackReturn.SUCCESS

    on_shutdown = on_error = on_deactivate

    def _try_to_change_state(self, request: Any, response: Any) -> Any:
        """rclpy raises an error at a transition that the present state does not have, which would end the process."""
        try:
            return self._change_state(request, response)
        except rclpy_implementation.RCLError:
            self.get_logger().warning(f"transition {request.transition.id} is not possible from the present state")
            response.success = False
            return response
