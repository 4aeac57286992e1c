# TurtleBot 4, real or in Gazebo. It avoids what its scanner sees, and can be taught a dock.
# For a Lite, set scan_offset to [0.004, 0.0, 1.5708].
# Undocking needs reverse, which a real one refuses after a short way until safety_override is
# backup_only on its Create 3. Its cliff sensors are all in front. Or set allow_reverse to false.
# Sources are turtlebot/turtlebot4, branch humble, and those of create3.yaml.
/**:
  ros__parameters:
    plant: unicycle
    max_linear_velocity: 0.306     # the Create 3's cap
    max_angular_velocity: 1.0      # its nav2.yaml
    max_wheel_velocity: 0.306
    wheel_separation: 0.233
    # Together these keep each wheel well within the Create 3's 0.9 m/s^2.
    max_linear_acceleration: 0.5
    max_angular_acceleration: 1.5
    command_delay: 0.1             # not measured: take it from sg_brockett analyze
    rate: 20.0                     # of the Create 3's odom
    robot_radius: 0.175            # its nav2.yaml, and the front of the bumper in its URDF
    obstacle_source: scan
    scan_offset: [-0.04, 0.0, 1.5708]  # its URDF: the RPLIDAR is turned to the left
    # These two are for sg_brockett's own simulator.
    scanner: rplidar
    scene: hall
