"""The on-board agent: one tick from sensors to thrusters."""
