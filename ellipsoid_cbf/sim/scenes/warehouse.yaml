# Three robots cross a mapped room. In their ways are the end of a wall, a box that only lidars show, and a person.
/**:
  ros__parameters:
    map: maps/warehouse.yaml
    robots: [picker, scout, cart, person]
    defaults:
      model: holonomic
      semi_axes: [0.35, 0.25]
      order: 4.0
      max_speed: 0.8
      max_turn_rate: 2.0
      max_accel: 1.5
      max_turn_accel: 4.0
      latency: 0.1
    picker: {order: 2.0}
    scout: {scan_pose: [0.2, 0.0, 0.0]}
    cart: {model: differential, center_offset: [0.1, 0.0], scan_pose: [0.3, 0.0, 0.0]}
    person: {model: uncontrolled, semi_axes: [0.25, 0.25], max_speed: 0.6}
    scene:
      unmapped:
        box: {semi_axes: [0.3, 0.3], order: .inf, pose: [-0.8, 0.5, 0.7]}
      routes:
        picker: {start: [-3.2, 2.2, 0.0], goal: [3.2, 1.5]}
        scout: {start: [-3.2, 0.3, 0.0], goal: [3.2, 0.3]}
        cart: {start: [-3.2, -1.5, 0.0], goal: [3.2, -1.5]}
        person: {start: [-2.0, -2.5, 0.5], goal: [1.5, -0.6]}
