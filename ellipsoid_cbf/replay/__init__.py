"""Private: recordings, read and played through the fleet layer with no ROS."""
