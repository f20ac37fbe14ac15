"""What passes between the shore and the boats."""
