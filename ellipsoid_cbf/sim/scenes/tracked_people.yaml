# Two robots meet in a lane beside a keep-out zone, among people whom a tracker lists.
/**:
  ros__parameters:
    robots: [east, west]
    defaults:
      model: differential
      semi_axes: [0.4, 0.2]
      order: 4.0
      max_speed: 1.0
      max_turn_rate: 2.0
      max_accel: 1.5
      max_turn_accel: 4.0
      latency: 0.1
    keepout_mask: maps/keepout.yaml
    people_topic: people
    scene:
      routes:
        east: {start: [-5.0, 0.0, 0.0], goal: [5.0, 0.0]}
        west: {start: [5.0, 0.0, 3.14], goal: [-5.0, 0.0]}
      people:
        crossing: {start: [-2.5, -2.5], goal: [-2.5, 4.0]}
        hurrying: {start: [3.0, 5.0], goal: [3.0, -4.0], speed: 1.4}
        standing: {start: [0.0, 2.5]}
