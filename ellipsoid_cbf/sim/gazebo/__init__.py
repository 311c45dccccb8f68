"""The files that put a fleet into Gazebo (Harmonic or Ionic). Nothing here needs Gazebo or ROS."""
