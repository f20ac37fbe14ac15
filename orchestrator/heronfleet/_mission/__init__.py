"""Mission files: finding, reading, changing and checking them."""

from heronfleet._mission.files import shipped_missions, write_mission
from heronfleet._mission.loading import load_mission
from heronfleet._mission.schema import Mission

__all__ = ["Mission", "load_mission", "shipped_missions", "write_mission"]
