"""Behaviours that say where to go."""
