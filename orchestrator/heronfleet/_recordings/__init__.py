"""Logs from any boat, read into one form: our own runs, ArduPilot's, MOOS `.alog`, NMEA captures and CSV."""

from heronfleet._recordings.formats import read_recording
from heronfleet._recordings.recording import Recording, Series

__all__ = ["Recording", "Series", "read_recording"]
