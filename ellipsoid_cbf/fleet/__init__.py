"""Private: from timestamped inputs to commands. It knows neither ROS nor the wall clock."""
