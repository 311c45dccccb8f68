# Six robots follow paths that ignore each other, both ways through doors and aisles that are one lane wide.
/**:
  ros__parameters:
    map: maps/warehouse_traffic.yaml
    robots: [out1, out2, out3, in1, in2, in3]
    defaults:
      model: differential
      semi_axes: [0.4, 0.2]
      order: 4.0
      max_speed: 0.7
      max_turn_rate: 2.0
      max_accel: 1.5
      max_turn_accel: 4.0
      latency: 0.1
      plan_topic: NAME/plan
    scene:
      planner: path_follower
      duration: 90.0
      routes:
        out1: {start: [-5.0, 2.8, 0.0], goal: [5.3, 3.0]}
        out2: {start: [-5.0, 0.6, 0.0], goal: [5.3, 0.6]}
        out3: {start: [-5.0, -2.8, 0.0], goal: [5.3, -3.0]}
        in1: {start: [5.0, 2.0, 3.14], goal: [-5.3, 1.7]}
        in2: {start: [5.0, -0.4, 3.14], goal: [-5.3, -0.5]}
        in3: {start: [5.0, -1.8, 3.14], goal: [-5.3, -1.7]}
