"""Private: a plant, planners, an independent judge, scenes and pictures. It knows nothing of ROS."""
