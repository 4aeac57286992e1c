# TurtleBot3 Burger, real or in Gazebo. It avoids what its scanner sees, and can be taught a dock.
# The timing of the scans differs with the scanner, so the controller measures it.
# Its driver has no command timeout: if the controller is killed, the robot drives on.
# Sources are in ROBOTIS-GIT/turtlebot3, branch jazzy.
/**:
  ros__parameters:
    plant: unicycle
    max_linear_velocity: 0.21      # its motors turn at 61 rpm, which is 0.211 m/s
    max_angular_velocity: 1.0      # its Nav2 burger.yaml; teleop allows 2.84 on the spot
    max_wheel_velocity: 0.21       # the firmware clips each wheel
    wheel_separation: 0.16
    # Its Nav2 burger.yaml allows 2.5 and 3.2, at which ROBOTIS's model skids in Gazebo.
    max_linear_acceleration: 0.4
    max_angular_acceleration: 0.8
    min_linear_velocity: 0.01      # turtlebot3.cpp truncates commands to hundredths
    min_angular_velocity: 0.01
    command_delay: 0.13            # sg_brockett analyze, on bags of two real robots
    rate: 20.0                     # turtlebot3.cpp publishes every 50 ms
    # Its URDF: a body from 0.102 m behind the axle to 0.038 before it, and wheels to 0.089 aside.
    footprint: [0.038, 0.089, -0.102, 0.089, -0.102, -0.089, 0.038, -0.089]
    obstacle_source: scan
    scan_offset: [-0.032, 0.0, 0.0]
    scan_blind_range: 0.16         # of the LDS-02, though it declares a range_min of 0
    # These two are for sg_brockett's own simulator.
    scanner: lds02
    scene: hall
