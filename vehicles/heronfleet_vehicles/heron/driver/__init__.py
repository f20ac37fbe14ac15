"""The driver for a real Heron's front seat."""
