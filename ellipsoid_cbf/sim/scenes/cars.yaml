# Car-like robots: two meet head-on, and a third crosses their way.
/**:
  ros__parameters:
    robots: [east, west, north]
    defaults:
      model: ackermann
      footprint: "[[0.5, 0.15], [0.5, -0.15], [-0.1, -0.15], [-0.1, 0.15]]"  # about the middle of the rear axle
      wheelbase: 0.35
      max_steering_angle: 0.6
      max_steering_rate: 3.0
      max_speed: 1.0
      max_accel: 1.5
      latency: 0.1
    scene:
      routes:
        east: {start: [-3.5, 0.0, 0.0], goal: [3.5, 0.0]}
        west: {start: [3.5, 0.0, 3.142], goal: [-3.5, 0.0]}
        north: {start: [1.5, -5.0, 1.571], goal: [1.5, 3.0]}
