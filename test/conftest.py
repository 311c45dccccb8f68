import os

from ellipsoid_cbf.ros._loopback import loopback_environment

# Before rclpy is imported, and for every process that a test starts.
os.environ.update(loopback_environment())
