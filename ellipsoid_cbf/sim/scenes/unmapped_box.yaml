# The filter knows of this box only from the robot's laser scanner.
/**:
  ros__parameters:
    robots: [scout]
    scout:
      model: holonomic
      semi_axes: [0.35, 0.25]
      order: 4.0
      max_speed: 0.8
      max_turn_rate: 2.0
      max_accel: 1.5
      max_turn_accel: 4.0
      latency: 0.1
      scan_pose: [0.2, 0.0, 0.0]
    scene:
      unmapped:
        box: {semi_axes: [0.4, 0.4], order: .inf, pose: [0.0, 0.3, 0.7]}
      routes:
        scout: {start: [-3.0, 0.0, 0.0], goal: [3.0, 0.0]}
