"""The run as `heronfleet send RUN_DIR status` prints it."""

import time as clock
from typing import Any

from heronfleet._console.picture import Picture

_FIELDS = ("north_m", "east_m", "heading_deg", "speed_mps", "battery_v")
_TEXTS = ("verdict", "reason", "failsafe")


def status_of(picture: Picture) -> dict[str, Any]:
    """A check of the whole run is listed for every boat."""
    assert picture.fleet and picture.mission
    origin, vehicles = picture.mission.origin, {}
    for name, boat in picture.fleet.boats.items():
        reading, place = boat.reading, picture.place_of(name)
        lat, lon = origin.to_lat_lon(*place) if origin and place else (None, None)
        failed = (check for check in picture.waiting or () if check["boat"] in (name, None) and not check["waived"])
        checks: dict[str, str] = {}
        for check in failed:
            checks[check["name"]] = f"{checks.get(check['name'], '')} {check['problem']}".strip()
        vehicles[name] = {
            "mode": "unheard" if name in picture.silent else reading.get("mode", "waiting"),
            **{key: reading.get(key) for key in _FIELDS},
            **{"lat": lat, "lon": lon},
            **{key: reading.get(key, "") for key in _TEXTS},
            "finished": boat.is_done,
            "age_s": round(clock.monotonic() - boat.heard_at, 1) if reading else None,
            "checks": checks,
        }
    return {
        "format": 1,
        "mission": picture.mission.name,
        "started": picture.waiting is None,
        "time_s": picture.time,
        "origin": origin and {"lat": origin.lat, "lon": origin.lon},
        "vehicles": vehicles,
    }
