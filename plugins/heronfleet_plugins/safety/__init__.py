"""Plugins that judge whether the next seconds are safe."""
