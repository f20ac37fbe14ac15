"""The simulated Heron."""
