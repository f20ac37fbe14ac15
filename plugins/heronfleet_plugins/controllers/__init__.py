"""Controllers for speed and yaw."""
