"""The tube beside immrax's, on the same closed loop."""
