# A simulated robot that parks in the scene "bay", which it sees only through its scanner.
/**:
  ros__parameters:
    plant: unicycle
    footprint: [0.25, 0.18, -0.25, 0.18, -0.25, -0.18, 0.25, -0.18]
    obstacle_source: scan
    scan_offset: [0.0, 0.0, 0.0]
    max_linear_velocity: 0.5
    max_linear_acceleration: 0.7
    max_angular_acceleration: 2.0
    goal: [0.0, 0.0, 0.0]
    scene: bay
    initial_state: [-2.1, 0.9, 0.5]
