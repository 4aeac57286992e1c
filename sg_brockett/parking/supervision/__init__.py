"""Whether the robot has arrived, and whether it may go on."""
