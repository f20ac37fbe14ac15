"""A simulated Heron behind the front seat's protocol."""
