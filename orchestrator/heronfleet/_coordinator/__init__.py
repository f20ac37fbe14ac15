"""Runs a mission: starts the agents, keeps the clock, shares state and runs joint manoeuvres."""
