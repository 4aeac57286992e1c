"""The node that takes the place of Nav2's docking server."""
