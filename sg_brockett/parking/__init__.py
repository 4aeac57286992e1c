"""The differential-drive robot, with no ROS: estimate, supervise, decide, limit."""
