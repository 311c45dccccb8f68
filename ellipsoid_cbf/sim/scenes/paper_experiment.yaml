# The two-vehicle experiment of Wu and Liu: differential drives swap places, with a passive plane.
# The shapes and the control law are the paper's. It gives no L, gain, positions or limits, so
# those are this package's choice.
/**:
  ros__parameters:
    rate: 30.0
    margin: 0.05
    hyperplanes: passive
    robots: [first, second]
    defaults:
      model: differential
      semi_axes: [0.4, 0.2]
      center_offset: [0.1, 0.0]  # L
      max_speed: 0.2
      max_turn_rate: 1.5
      max_accel: 1.0
      max_turn_accel: 4.0
      latency: 0.05
    first: {order: 2.0}
    second: {order: 3.0}
    scene:
      duration: 40.0
      gain: 0.5
      routes:
        first: {start: [-1.2, -0.05, 0.0], goal: [1.1, 0.05]}
        second: {start: [1.2, 0.05, 3.14159], goal: [-1.1, -0.05]}
