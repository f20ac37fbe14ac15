"""`heronfleet emulate`: a simulated boat behind a real boat's protocol, in real time."""
