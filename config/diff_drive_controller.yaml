# A base run by ros2_control's diff_drive_controller. Its topics are private, so add
#   pose_topic:=/diff_drive_controller/odom cmd_vel_topic:=/diff_drive_controller/cmd_vel
# Sources are in ros-controls/ros2_controllers, branches humble and jazzy.
/**:
  ros__parameters:
    plant: unicycle
    # It has no limits by default, so these are cautious. `sg_brockett convert` prints yours from
    # its parameter file.
    max_linear_velocity: 0.3
    max_angular_velocity: 1.0
    max_linear_acceleration: 1.0
    max_angular_acceleration: 2.0
    command_delay: 0.05  # not measured: take it from sg_brockett analyze
    rate: 50.0           # its default publish_rate
