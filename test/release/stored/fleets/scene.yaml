# Under a node's name, with only the required keys and a scene, in which the two meet head-on.
fleet_simulator:
  ros__parameters:
    robots: [left, right]
    defaults:
      model: holonomic
      semi_axes: [0.4, 0.2]
      max_speed: 1.0
      max_turn_rate: 2.0
      max_accel: 5.0
      max_turn_accel: 4.0
      latency: 0.0
    scene:
      duration: 0.3
      gain: 2.0
      arrival_radius: 0.1
      unmapped:
        box: {semi_axes: [0.2, 0.2], pose: [0.0, 2.0, 0.0]}
      routes:
        left: {start: [-0.5, 0.0, 0.0], goal: [1.0, 0.0]}
        right: {start: [0.5, 0.0, 3.14], goal: [-1.0, 0.0]}
