"""Nav2's actions, served by the controller."""
