# The controller's parameters for robot.sdf.
/**:
  ros__parameters:
    plant: unicycle
    max_linear_velocity: 0.3
    max_angular_velocity: 1.2
    max_linear_acceleration: 0.6
    max_angular_acceleration: 2.0
    command_delay: 0.05
    footprint: [0.12, 0.16, -0.18, 0.16, -0.18, -0.16, 0.12, -0.16]
    obstacle_source: scan
    scan_offset: [-0.05, 0.0, 0.0]
    docked_when: charging
