# TurtleBot3 Burger. For a Waffle, set wheel_separation to 0.287.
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
