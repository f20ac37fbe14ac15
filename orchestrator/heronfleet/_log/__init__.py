"""`run.mcap`: the record from which everything else in a run's folder is made."""

FORMAT = 1
