# A fleet in 3D. The filter's own section overrides /**, and another node's is passed over.
/**:
  ros__parameters:
    dimension: 3
    margin: 0.2
    robots: [drone, blimp, rover]
    obstacles: [mast, beam]
    defaults: {model: holonomic, max_speed: 1.0, max_turn_rate: 1.0, max_accel: 2.0, max_turn_accel: 3.0, latency: 0.05}
    drone: {semi_axes: [0.3, 0.3, 0.1], level: true, odom_origin: [1.0, 2.0, 3.0, 0.5]}
    blimp: {capsule: [0.9, 0.3, 0.3], center_offset: [0.1, 0.0, 0.2]}
    rover: {model: differential, shape_matrix: [0.4, 0.0, 0.1, 0.0, 0.3, 0.0, 0.0, 0.0, 0.2], center_offset: 0.1}
    mast: {semi_axes: [0.1, 0.1, 2.0], pose: [5.0, 0.0, 2.0, 0.25]}
    beam: {semi_axes: [2.0, 0.1, 0.1], order: .inf, pose: [0.0, 5.0, 3.0, 0.0, 0.0, 3.0, 4.0]}
hall:
  safety_filter:
    ros__parameters:
      margin: 0.1
      drone: {max_speed: 2.0}
amcl:
  ros__parameters:
    max_particles: 2000
