"""The Heron: its hull, sensors and weather in simulation."""
