"""Measurements. Run them from the checkout, through `make`."""
