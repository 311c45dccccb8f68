# Twelve drones swap across a sphere. Each is a tall ellipsoid, which keeps others out of its downwash.
/**:
  ros__parameters:
    dimension: 3
    rate: 25.0
    margin: 0.1
    robots: [d0, d1, d2, d3, d4, d5, d6, d7, d8, d9, d10, d11]
    defaults:
      model: holonomic
      level: true
      semi_axes: [0.25, 0.25, 0.6]
      max_speed: 1.0
      max_turn_rate: 2.0
      max_accel: 1.5
      max_turn_accel: 4.0
      latency: 0.1
    scene:
      routes:
        d0: {start: [0.0, 1.577, 2.552, 0.0], goal: [0.0, -1.577, -2.552]}
        d1: {start: [1.577, 2.552, 0.0, 0.0], goal: [-1.577, -2.552, 0.0]}
        d2: {start: [2.552, 0.0, 1.577, 0.0], goal: [-2.552, 0.0, -1.577]}
        d3: {start: [0.0, 1.577, -2.552, 0.0], goal: [0.0, -1.577, 2.552]}
        d4: {start: [1.577, -2.552, 0.0, 0.0], goal: [-1.577, 2.552, 0.0]}
        d5: {start: [-2.552, 0.0, 1.577, 0.0], goal: [2.552, 0.0, -1.577]}
        d6: {start: [0.0, -1.577, 2.552, 0.0], goal: [0.0, 1.577, -2.552]}
        d7: {start: [-1.577, 2.552, 0.0, 0.0], goal: [1.577, -2.552, 0.0]}
        d8: {start: [2.552, 0.0, -1.577, 0.0], goal: [-2.552, 0.0, 1.577]}
        d9: {start: [0.0, -1.577, -2.552, 0.0], goal: [0.0, 1.577, 2.552]}
        d10: {start: [-1.577, -2.552, 0.0, 0.0], goal: [1.577, 2.552, 0.0]}
        d11: {start: [-2.552, 0.0, -1.577, 0.0], goal: [2.552, 0.0, 1.577]}
