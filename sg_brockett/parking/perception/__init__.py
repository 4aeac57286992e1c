"""What the sensors tell: where the obstacles are, and where a dock or the map lies."""
