"""What a base can do: its limits, its braking, and the commands that it can follow."""
