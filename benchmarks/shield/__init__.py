"""The shield's record, beside no safety and beside `on_alarm = "hold"`, on the same runs."""
