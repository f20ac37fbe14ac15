"""Estimates the boat's state and the disturbance, with their uncertainty."""
