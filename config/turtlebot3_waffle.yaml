# TurtleBot3 Waffle or Waffle Pi, real or in Gazebo. It avoids what its scanner sees, and can be
# taught a dock. The timing of the scans differs with the scanner, so the controller measures it.
# Its driver has no command timeout: if the controller is killed, the robot drives on.
# Sources are in ROBOTIS-GIT/turtlebot3, branch jazzy.
/**:
  ros__parameters:
    plant: unicycle
    max_linear_velocity: 0.26      # teleop_keyboard.py; its motors reach 77 rpm, or 0.266 m/s
    max_angular_velocity: 1.0      # its Nav2 waffle.yaml; teleop allows 1.82 on the spot
    max_wheel_velocity: 0.26       # the firmware clips each wheel
    wheel_separation: 0.287
    # These are the Burger's, which has the same tyres. Its Nav2 waffle.yaml allows 2.5 and 3.2.
    max_linear_acceleration: 0.4
    max_angular_acceleration: 0.8
    min_linear_velocity: 0.01      # turtlebot3.cpp truncates commands to hundredths
    min_angular_velocity: 0.01
    command_delay: 0.13            # the Burger's, which has the same driver
    rate: 20.0                     # turtlebot3.cpp publishes every 50 ms
    # By their URDFs the body ends 0.197 m behind the axle, the Waffle Pi's camera 0.086 m before
    # it, and the wheels 0.153 m aside.
    footprint: [0.086, 0.153, -0.197, 0.153, -0.197, -0.153, 0.086, -0.153]
    obstacle_source: scan
    scan_offset: [-0.064, 0.0, 0.0]
    scan_blind_range: 0.16         # of the LDS-02, though it declares a range_min of 0
    # These two are for sg_brockett's own simulator.
    scanner: lds02
    scene: hall
