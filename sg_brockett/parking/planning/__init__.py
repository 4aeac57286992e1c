"""The path planner, whose paths give the MPC its subgoals among obstacles."""
