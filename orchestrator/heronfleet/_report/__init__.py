"""What is made from a log for people to read: `track.csv` and `report.html`."""
