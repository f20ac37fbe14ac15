"""A simulated boat behind a stand-in autopilot, or behind ArduPilot's own SITL."""
