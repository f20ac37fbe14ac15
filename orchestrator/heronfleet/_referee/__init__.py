"""The referee, which alone judges a run against the truth."""
