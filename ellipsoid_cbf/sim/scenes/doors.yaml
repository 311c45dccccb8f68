# One robot drives through a door with 0.1 m to spare on each side. The other aims at a door post, and slides past it.
/**:
  ros__parameters:
    map: maps/doors.yaml
    robots: [straight, slanting]
    defaults:
      semi_axes: [0.35, 0.25]
      order: 4.0
      max_speed: 1.0
      max_turn_rate: 2.0
      max_accel: 1.5
      max_turn_accel: 4.0
      latency: 0.1
    straight: {model: differential}
    slanting: {model: holonomic}
    scene:
      routes:
        straight: {start: [-2.2, -0.95, 0.0], goal: [2.2, -0.95]}
        slanting: {start: [-2.2, -0.2, 0.0], goal: [1.5, 1.45]}
