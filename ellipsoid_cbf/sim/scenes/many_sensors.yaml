# Two cheap scanners, each blind behind, and a depth camera. Only the camera sees the pallet.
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
      sensors: [front, rear, camera]
      front: {type: scan, pose: [0.25, 0.0, 0.0], height: 0.3, no_return: zero, delay: 0.1, min_points: 2}
      rear: {type: scan, pose: [-0.25, 0.0, 3.1416], height: 0.3, no_return: nan}
      camera: {type: cloud, pose: [0.3, 0.0, 0.6, 0.0, 0.2588, 0.0, 0.9659], delay: 0.06}
    scene:
      unmapped:
        pillar: {semi_axes: [0.3, 0.3], pose: [-1.0, 0.3, 0.0]}
        pallet: {semi_axes: [0.4, 0.4], order: .inf, pose: [1.5, 0.2, 0.7]}
      heights: {pallet: 0.15}
      sensors:
        scout:
          front: {field_of_view: 4.0, beams: 240, range_max: 3.5, noise: 0.003, strays: 0.5}
          rear: {field_of_view: 4.0, beams: 280, beam_spread: 4}
      routes:
        scout: {start: [-3.0, 0.0, 0.0], goal: [3.5, 0.0]}
