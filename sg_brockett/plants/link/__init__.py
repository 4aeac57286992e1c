"""The delay and the noise between a controller and any ``Plant``."""
