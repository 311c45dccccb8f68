# A starting point: two differential-drive robots. docs/fleet-file.md describes every key.
/**:
  ros__parameters:
    robots: [left, right]   # reads left/odom and left/cmd_vel_nominal, writes left/cmd_vel
    margin: 0.05            # m; over four times the error of a robot's pose
    defaults:
      model: differential
      semi_axes: [0.4, 0.2] # m; half the length and width of a shape that encloses the robot
      order: 4.0            # 2 is an ellipse, .inf a box; only a box covers square corners
      max_speed: 0.5
      max_turn_rate: 2.0
      max_accel: 1.5        # the base brakes at least this hard
      max_turn_accel: 4.0
      latency: 0.1          # and starts at most this late
    # Where each robot stood in the world (x, y, yaw) when its odometry started at zero.
    left:
      odom_origin: [-1.5, 0.0, 0.0]
    right:
      odom_origin: [1.5, 0.0, 3.14159]
