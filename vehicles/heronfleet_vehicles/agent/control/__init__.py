"""From the mode and the estimate to the thrust that is sent."""
