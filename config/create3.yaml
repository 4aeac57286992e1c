# iRobot Create 3, with its default safety settings. It has no scanner. If you have fitted one,
# add obstacle_source: scan, and scan_offset unless TF places it.
# Sources are iRobotEducation/create3_docs (api/safety.md, api/ros2.md) and create3_sim, branch
# jazzy (irobot_create_control/config/control.yaml).
/**:
  ros__parameters:
    plant: unicycle
    # safety.md caps the speed at 0.306 m/s; the wheels are 0.1165 m from the centre.
    max_linear_velocity: 0.306
    max_angular_velocity: 1.9      # control.yaml
    max_wheel_velocity: 0.306
    wheel_separation: 0.233
    # Together these keep each wheel within 0.9 m/s^2 (wheel_accel_limit in ros2.md).
    max_linear_acceleration: 0.5
    max_angular_acceleration: 3.2
    # safety.md: it backs up only a little, unless safety_override is backup_only or full.
    allow_reverse: false
    robot_radius: 0.175  # the front of the bumper in create3_sim's URDF
    rate: 20.0           # of its odom, by api/odometry.md
    command_delay: 0.1   # not measured: take it from sg_brockett analyze
