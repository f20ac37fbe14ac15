"""Text files as people really save them: any usual encoding, delimiter and number. And text written for them."""
