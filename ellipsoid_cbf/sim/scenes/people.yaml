# A person and a forklift, neither of which the filter can stop, cross a robot's way.
/**:
  ros__parameters:
    robots: [cart, person, forklift]
    cart:
      model: differential
      semi_axes: [0.4, 0.2]
      order: 4.0
      max_speed: 1.0
      max_turn_rate: 2.0
      max_accel: 1.5
      max_turn_accel: 4.0
      latency: 0.1
    person: {model: uncontrolled, semi_axes: [0.3, 0.3], max_speed: 1.2}
    forklift: {model: uncontrolled, semi_axes: [0.9, 0.5], order: .inf, max_speed: 0.8, max_turn_rate: 0.5}
    scene:
      routes:
        cart: {start: [-4.0, 0.0, 0.0], goal: [4.0, 0.0]}
        person: {start: [-1.5, -3.0, 1.571], goal: [-1.5, 3.5]}
        forklift: {start: [1.5, 4.6, -1.571], goal: [1.5, -4.0]}
