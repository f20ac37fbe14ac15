"""The `shield` plugin: it passes a thrust only if the boat still has a clear escape after it."""
