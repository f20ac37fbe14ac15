"""Turns the bounding of a closed loop into machine code, and caches that."""
