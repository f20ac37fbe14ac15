"""For tests of routes and logs: sample files, the ways in which people save them, and an independent geodesic."""

import io
import json
import math
import os
import re
import tempfile
import zipfile
from pathlib import Path

import pytest
from geographiclib.geodesic import Geodesic

from heronfleet import load_mission
from heronfleet._routes import Choices, import_route
from support.paths import ROOT, SAMPLES

CASES = SAMPLES / "importing"
PLACES = [(42.3584, -71.0874), (42.3587, -71.0874), (42.3587, -71.087), (42.3584, -71.0869)]  # each sample's route

ENCODED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": lambda text: text.replace("\n", "\r").encode(),
    "blank rows": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
}
TABULATED = {
    "semicolons": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "quoted": lambda text: re.sub(r"[^,\n]+", lambda cell: f'"{cell[0].replace(".", ",")}"', text).encode(),
    "a title": lambda text: f"Survey of 3 June, 2024\n,,\n{text}".encode(),
    "capitals": lambda text: text.upper().encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "degrees and minutes": lambda text: re.sub(r"(42|-71)(\.\d+)", _in_minutes, text).encode("cp1252"),
}


def _in_minutes(found):
    return f"{abs(int(found[1]))}°{60 * float(found[2]):.6f}'{'N' if found[1] == '42' else 'W'}"


def public_data(name):
    """Other people's logs and plans are not ours to ship."""
    if not (path := Path(os.environ.get("HERONFLEET_DATA", ROOT.parent / "shared/data"), name)).exists():
        pytest.skip(f"the folder HERONFLEET_DATA lacks {name}")
    return path


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)


def saved(folder, content, name="file.txt"):
    (path := folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def imported(folder, source, **choices):
    """The mission, with safety off, and all that `import` says of it. `source`: paths or contents, or one."""
    folder = Path(tempfile.mkdtemp(dir=folder))
    sources = enumerate(source if isinstance(source, list) else [source])
    paths = [each if isinstance(each, Path) else saved(folder, each, f"file{i or ''}.txt") for i, each in sources]
    said = import_route(paths, folder / "mission.toml", Choices(**choices))
    return load_mission(folder / "mission.toml", overrides={"vehicles.heron.safety": []}), "\n".join(said)


def wpl(*items):
    """From rows of command, up to four parameters, lat and lon. The first is home."""
    rows = (
        f"{i} 0 {3 * bool(i)} {command} {' '.join(map(str, [*params, 0, 0, 0, 0][:4]))} {lat} {lon} 0 1\n"
        for i, (command, *params, lat, lon) in enumerate(items)
    )
    return "QGC WPL 110\n" + "".join(rows)


def lon_lat(node):
    """From metres north and east of the first sample place, in tuples within lists."""
    if not isinstance(node, tuple):
        return [lon_lat(child) for child in node]
    return toward(PLACES[0], math.degrees(math.atan2(node[1], node[0])), math.hypot(*node))[::-1]


def feature(kind, points, **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": lon_lat(points)}}


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def geojson(**shapes):
    return collection(*(feature(kind, points) for kind, points in shapes.items()))


def box(south, west, north, east):
    return [(south, west), (south, east), (north, east), (north, west), (south, west)]


def square(north, east, half):
    return box(north - half, east - half, north + half, east + half)


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(data := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def route(mission):
    return [(point["north"], point["east"]) for point in mission.vehicles["heron"].guidance[0].settings["points"]]


def offset(origin, place):
    """North and east, by GeographicLib."""
    line = Geodesic.WGS84.Inverse(*origin, *place)
    return line["s12"] * math.cos(math.radians(line["azi1"])), line["s12"] * math.sin(math.radians(line["azi1"]))


def toward(origin, bearing, distance):
    end = Geodesic.WGS84.Direct(*origin, bearing, distance)
    return end["lat2"], end["lon2"]
