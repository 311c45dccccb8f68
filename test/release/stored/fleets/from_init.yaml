# A starting point, from bag, nav2.yaml.
# Replace each GUESS, and measure latency and braking on the real base (docs/measuring.md).
# docs/fleet-file.md describes every key, and `ellipsoid-cbf check` shows what this file resolves to.
/**:
  ros__parameters:
    robots: [a, b]
    margin: 0.05                        # the gap to keep (m)
    world_frame: map                    # the frame that all robots share
    defaults:
      model: differential
      semi_axes: [0.25, 0.25]           # a disc of robot_radius (m)
      max_speed: 0.6                    # (m/s)
      max_turn_rate: 1.2                # (rad/s)
      max_accel: 0.9                    # Nav2's limit; measure the base's own
      max_turn_accel: 2.1               # Nav2's limit; measure the base's own
      latency: 0.2                      # GUESS: the base starts to obey at most this late (s)
      odom_topic: /NAME/odom
      slow_only: true                   # leave the steering to Nav2
    a:
      cmd_vel_in_topic: /NAME/cmd_vel_nominal # what the planner asks for
      cmd_vel_out_topic: /NAME/cmd_vel
