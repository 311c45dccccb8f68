# Every key of a flat fleet, none at its default, in a form that ROS's parser also takes.
/**:
  ros__parameters:
    use_sim_time: false
    start_type_description_service: true
    qos_overrides./diagnostics.publisher.depth: 10
    robots: [tug, cart, car, person]
    obstacles: [pillar]
    rate: 25.0
    margin: 0.07
    barrier_gain: 12.0
    world_frame: hall
    hyperplanes: passive
    solver: daqp
    deadlock: keep_left
    map_topic: floor
    map_unknown: free
    neighbour_delay: 0.15
    clock_skew: 0.02
    defaults:
      model: differential
      semi_axes: [0.4, 0.2]
      center_offset: 0.1
      max_speed: 0.6
      max_turn_rate: 1.7
      max_accel: 1.3
      max_turn_accel: 3.5
      latency: 0.12
      base_frame_id: NAME/base
    tug:
      order: 3.0
      odom_topic: NAME/wheels
      odom_origin: [1.0, -2.0, 0.5]
      odom_timeout: 0.4
      cmd_vel_in_topic: NAME/wanted
      cmd_vel_out_topic: NAME/drive
      cmd_vel_timeout: 0.3
      stop_pub_timeout: 2.5
      watchdog_timeout: 0.25
      enable_stamped_cmd_vel: true
      position_uncertainty: 0.03
      scan_pose: [0.2, 0.0, 0.1]
      scan_inverted: true
      scan_timeout: 0.7
    cart:
      model: holonomic
      footprint: "[[0.3, 0.2], [-0.3, 0.2], [-0.3, -0.2], [0.3, -0.2], [0.4, 0.0]]"
      localization_topic: NAME/amcl_pose
      enable_stamped_cmd_vel_in: true
      slow_only: true
      scan_topic: NAME/laser
      scan_pose: [0.0, 0.1, 0.0]
    car:
      model: ackermann
      capsule: [0.6, 0.25]
      center_offset: [0.3, 0.01]
      wheelbase: 0.65
      max_steering_angle: 0.45
      max_steering_rate: 1.1
      enable_stamped_cmd_vel_out: true
    person:
      model: uncontrolled
      semi_axes: [0.3, 0.3]
      max_speed: 1.4
      required: false
    pillar:
      shape_matrix: [0.3, 0.1, 0.0, 0.2]
      order: .inf
      center_offset: [0.05, -0.05]
      pose: [4.0, 5.0, 0.3]
