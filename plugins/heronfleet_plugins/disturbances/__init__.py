"""Faults and loads."""
