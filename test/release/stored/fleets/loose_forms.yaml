# No top key, and the spellings that only this package's loader takes.
robots: [one, two, lifecycle, no]
obstacles: [""]
rate: 20
margin: 5e-2
barrier_gain: "15"
world_frame: /site
hyperplanes: Tracking
solver: OSQP
deadlock: None
map: ../maps/wall.yaml
one: &base
  model: Holonomic
  shape_matrix: [[0.4, 0.1], [0, 0.2]]
  order: inf
  max_speed: '1'
  max_turn_rate: 2
  max_accel: .inf
  max_turn_accel: Inf
  latency: 0
two:
  <<: *base
  max_speed: 0.7
  slow_only: yes
  required: Off
  pose_source: TF
  tf_topic: /NAME/tf
  tf_timeout: 3
  scan_topic: ""
lifecycle: *base
lifecycle.odom_origin: []
lifecycle.enable_stamped_cmd_vel: 1
lifecycle.cmd_vel_out_topic: ~/NAME_out
no:
  model: uncontrolled
  footprint: [[0.5, 0.5], [-0.5, 0.5], [0, 0], [-0.5, -0.5], [0.5, -0.5]]  # concave, so it gives a warning
  max_speed: 1
defaults.scan_pose: [0.1, 0, 0]
