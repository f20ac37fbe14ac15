"""Bounds a closed loop over the horizon, through jax_verify."""
