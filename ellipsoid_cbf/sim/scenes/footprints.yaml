# Polygons, a capsule and an ellipse cross each other's paths, beside a pipe and a wedge.
/**:
  ros__parameters:
    robots: [tug, pallet, pill, egg]
    defaults:
      model: holonomic
      max_speed: 0.8
      max_turn_rate: 2.0
      max_accel: 1.5
      max_turn_accel: 4.0
      latency: 0.1
    tug: {model: differential, footprint: "[[0.45, 0.0], [0.2, 0.25], [-0.3, 0.25], [-0.3, -0.25], [0.2, -0.25]]"}
    pallet: {footprint: "[[0.4, 0.3], [0.4, -0.3], [-0.4, -0.3], [-0.4, 0.3]]"}
    pill: {capsule: [0.45, 0.18]}
    egg: {semi_axes: [0.35, 0.25]}
    obstacles: [pipe, wedge]
    pipe: {capsule: [0.7, 0.1], pose: [1.6, 1.6, 0.8]}
    wedge: {footprint: "[[0.4, 0.0], [-0.3, 0.35], [-0.3, -0.35]]", pose: [-1.6, -1.6, 0.8]}
    scene:
      routes:
        tug: {start: [-3.0, 0.0, 0.0], goal: [3.0, 0.0]}
        pallet: {start: [3.0, 0.0, 3.142], goal: [-3.0, 0.0]}
        pill: {start: [0.0, -3.0, 1.571], goal: [0.0, 3.0]}
        egg: {start: [0.0, 3.0, -1.571], goal: [0.0, -3.0]}
