"""Forward reachability with a moving-horizon estimate of the disturbance."""
