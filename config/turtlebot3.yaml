# TurtleBot3 Burger with an LDS-02. Add obstacle_source:=scan to avoid what that sees.
# For a Waffle, set wheel_separation to 0.287, scan_offset to [-0.064, 0.0, 0.0], and its footprint.
# For another scanner, remove the last four lines: the controller then measures them.
# Its driver has no command timeout: if the controller is killed, the robot drives on.
# Sources are in ROBOTIS-GIT/turtlebot3, branch jazzy.
/**:
  ros__parameters:
    plant: unicycle
    max_linear_velocity: 0.21      # its motors turn at 61 rpm, which is 0.211 m/s
    max_angular_velocity: 1.0      # its Nav2 burger.yaml; teleop allows 2.84 on the spot
    max_wheel_velocity: 0.21       # the firmware clips each wheel
    wheel_separation: 0.16
    max_linear_acceleration: 2.5   # its Nav2 burger.yaml allows 3.0
    max_angular_acceleration: 3.2  # its Nav2 burger.yaml
    min_linear_velocity: 0.01      # turtlebot3.cpp truncates commands to hundredths
    min_angular_velocity: 0.01
    command_delay: 0.13            # sg_brockett analyze, on bags of two real robots
    rate: 20.0                     # turtlebot3.cpp publishes every 50 ms
    # Its URDF: a body from 0.102 m behind the axle to 0.038 before it, and wheels to 0.089 aside.
    footprint: [0.038, 0.089, -0.102, 0.089, -0.102, -0.089, 0.038, -0.089]
    scan_offset: [-0.032, 0.0, 0.0]
    scan_time_offset: -0.12        # ld08_driver stamps a scan once its sweep has ended
    scan_reversed: true            # and its last beam is the first that was measured
    scan_blind_range: 0.16         # though it declares a range_min of 0
    scanner: lds02                 # for the simulator
