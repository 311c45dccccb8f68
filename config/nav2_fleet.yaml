# Two Nav2 robots in the namespaces robot1 and robot2, on one map. docs/nav2.md goes with this file.
/**:
  ros__parameters:
    robots: [robot1, robot2]
    margin: 0.1
    map_topic: /robot1/map        # either robot's map server will do
    map_origin_yaw: ignore        # as AMCL and the costmaps do
    # keepout_topic: /robot1/keepout_filter_mask  # if the costmaps have a KeepoutFilter
    defaults:
      model: differential
      semi_axes: [0.22, 0.22]     # m; a disc of Nav2's robot_radius
      max_speed: 0.5
      max_turn_rate: 2.0
      max_accel: 1.0              # the base brakes at least this hard
      max_turn_accel: 3.0
      latency: 0.15               # and starts at most this late
      position_uncertainty: 0.05  # how far off the localisation may be
      tf_topic: /NAME/tf          # where map to odom is published
      plan_topic: NAME/plan       # the planner's path, for right of way
      others_topic: NAME/other_robots  # for a costmap; sent only while one listens
