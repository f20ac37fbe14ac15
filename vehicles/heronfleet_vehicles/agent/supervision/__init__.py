"""Decides the boat's mode, from commands, failsafes and alarms."""
