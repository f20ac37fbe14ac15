"""A twin-thruster boat that runs ArduPilot Rover, driven over MAVLink."""
