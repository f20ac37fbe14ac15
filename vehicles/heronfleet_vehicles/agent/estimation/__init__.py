"""From sensor readings to one estimate of the boat's state."""
