# The simulation of Wu and Liu: one holonomic body passes between two obstacles, on an ideal base.
# Shapes, poses, goal and both gains are the paper's. Rate, margin and limits are this package's.
/**:
  ros__parameters:
    rate: 50.0
    margin: 0.02
    barrier_gain: 20.0
    robots: [robot]
    robot:
      model: holonomic
      semi_axes: [1.2, 0.6]
      order: 4.0
      max_speed: 5.0
      max_turn_rate: 5.0
      max_accel: .inf
      max_turn_accel: .inf
      latency: 0.0
    obstacles: [lower, upper]
    lower: {semi_axes: [4.0, 2.0], order: 2.0, pose: [-2.0, -2.0, -0.5235987755982988]}
    upper: {semi_axes: [4.0, 2.0], order: 3.0, pose: [2.0, 2.0, -0.5235987755982988]}
    scene:
      duration: 30.0
      gain: 0.3
      routes:
        robot: {start: [-8.0, 0.0, 0.0], goal: [8.0, 0.0]}
