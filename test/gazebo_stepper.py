"""Steps a paused Gazebo by each number on its input. It runs on Gazebo's own Python.

This is a process of its own because a request holds Python's lock, and so would deadlock with a subscription.
"""

import sys

from gz.transport14 import Node  # isort: skip (it must load its libraries before protobuf does)
from gz.msgs11.boolean_pb2 import Boolean
from gz.msgs11.world_control_pb2 import WorldControl

PATIENCE = 180_000  # ms

if __name__ == "__main__":
    node, service = Node(), f"/world/{sys.argv[1]}/control"
    for line in sys.stdin:
        node.request(service, WorldControl(pause=True, multi_step=int(line)), WorldControl, Boolean, PATIENCE)
