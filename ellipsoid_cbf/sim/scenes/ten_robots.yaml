# Ten robots of mixed shapes and drives cross a circle at once, on late, slow-braking bases.
/**:
  ros__parameters:
    rate: 50.0
    margin: 0.05
    robots: [r0, r1, r2, r3, r4, r5, r6, r7, r8, r9]
    defaults:
      model: holonomic
      semi_axes: [0.4, 0.2]
      order: 4.0
      max_speed: 0.8
      max_turn_rate: 2.0
      max_accel: 1.5
      max_turn_accel: 4.0
      latency: 0.1
    r1: {model: differential, center_offset: [0.15, 0.0]}
    r2: {semi_axes: [0.3, 0.22], order: .inf}
    r3: {model: differential, center_offset: [0.15, 0.0], order: 2.0}
    r4: {semi_axes: [0.25, 0.25], order: 2.0}
    r6: {model: differential, center_offset: [0.15, 0.0], order: 3.0}
    r7: {shape_matrix: [0.4, 0.1, 0.0, 0.25], order: 1.5}
    r8: {model: differential, center_offset: [0.15, 0.0], semi_axes: [0.35, 0.25]}
    obstacles: [pillar, crate]
    pillar: {semi_axes: [0.25, 0.25], order: 2.0, pose: [0.0, 2.3, 0.0]}
    crate: {semi_axes: [0.3, 0.2], order: 6.0, pose: [0.0, -2.3, 0.8]}
    scene:
      duration: 60.0
      gain: 1.0
      routes:
        r0: {start: [4.0, 0.0, -3.142], goal: [-4.0, 0.0]}
        r1: {start: [3.24, 2.35, -2.513], goal: [-3.24, -2.35]}
        r2: {start: [1.24, 3.8, -1.885], goal: [-1.24, -3.8]}
        r3: {start: [-1.24, 3.8, -1.257], goal: [1.24, -3.8]}
        r4: {start: [-3.24, 2.35, -0.628], goal: [3.24, -2.35]}
        r5: {start: [-4.0, 0.0, 0.0], goal: [4.0, 0.0]}
        r6: {start: [-3.24, -2.35, 0.628], goal: [3.24, 2.35]}
        r7: {start: [-1.24, -3.8, 1.257], goal: [1.24, 3.8]}
        r8: {start: [1.24, -3.8, 1.885], goal: [-1.24, 3.8]}
        r9: {start: [3.24, -2.35, 2.513], goal: [-3.24, 2.35]}
