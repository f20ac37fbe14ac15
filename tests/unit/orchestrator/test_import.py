"""`heronfleet import`: each format, what it skips, what it refuses, and that its missions fly."""

import itertools
import json
import math
import shlex
import struct
import time
import zipfile

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from heronfleet._recordings import read_recording
from heronfleet._routes.thinning import thin
from heronfleet.api import InputError
from support.missions import event_times, run_mission
from support.paths import SAMPLES
from support.processes import cli
from support.routes import (
    CASES,
    ENCODED,
    PLACES,
    TABULATED,
    blocks,
    collection,
    feature,
    geojson,
    imported,
    offset,
    route,
    saved,
    square,
    toward,
    wpl,
    zipped,
)

EXPECTED = np.array([offset(PLACES[0], place) for place in PLACES])
FORMATS = ["csv", "gpx", "geojson", "kml", "plan", "waypoints"]


def sample(suffix):
    return (SAMPLES / f"route.{suffix}").read_text(encoding="utf-8")


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("way", ["clean", *ENCODED])
def test_each_format_gives_the_route_however_it_is_encoded(tmp_path, suffix, way):
    mission, _ = imported(tmp_path, ENCODED.get(way, str.encode)(sample(suffix)))
    start = mission.vehicles["heron"].start
    assert (mission.origin.lat, mission.origin.lon) == PLACES[0]
    assert (start.north, start.east, start.heading_deg) == (0, 0, 0)
    assert route(mission) == pytest.approx(EXPECTED, abs=0.001)


@pytest.mark.parametrize("way", TABULATED)
def test_a_table_as_a_spreadsheet_saves_it(tmp_path, way):
    assert route(imported(tmp_path, TABULATED[way](sample("csv")))[0]) == pytest.approx(EXPECTED, abs=0.001)


@pytest.mark.parametrize("origin", [(42.36, -71.09), (0.001, 0.001), (-54.8, -68.3), (78.2, 15.6), (-16.8, 179.999)])
def test_points_2_km_away_lie_where_a_geodesic_puts_them(tmp_path, origin):
    bearings = np.arange(0, 360, 30)
    places = [origin, *(toward(origin, bearing, 2000) for bearing in bearings)]
    points = route(imported(tmp_path, "lat,lon\n" + "".join(f"{lat!r},{lon!r}\n" for lat, lon in places))[0])[1:]
    expected = 2000 * np.column_stack([np.cos(np.radians(bearings)), np.sin(np.radians(bearings))])
    assert points == pytest.approx(expected, abs=0.002)
    for (a, b), (p, q) in zip(itertools.pairwise(points), itertools.pairwise(places[1:]), strict=True):
        assert math.dist(a, b) == pytest.approx(math.hypot(*offset(p, q)), abs=0.002)


def test_a_plan_flies_at_its_speeds_within_its_fences(tmp_path):
    mission, said = imported(tmp_path, sample("plan"))
    assert [(region.keep, region.solid) for region in mission.regions.values()] == [
        ("inside", False),
        ("outside", False),
    ]
    assert mission.regions["fence-2"].area.area == pytest.approx(math.pi * 8**2, rel=0.01)
    assert all(f"Skipped {what}" in said for what in ("a camera command", "a rally point", "the home position"))
    assert mission.vehicles["heron"].failsafes.outside_region.action == "hold"
    result = run_mission(tmp_path, mission)
    track = result.track("heron")
    assert result.summary["outcome"] == "completed"
    line = shapely.LineString(np.column_stack([track["north_m"], track["east_m"]]))
    assert shapely.distance(line, shapely.points(EXPECTED)).max() < 3
    first, later = track["east_m"] < 1, track["east_m"] > 10
    assert [np.median(track["speed_mps"][leg]) for leg in (first, later)] == pytest.approx([1.2, 1.5], abs=0.1)


def test_a_fence_alone_gives_its_region_and_says_what_is_missing(tmp_path):
    mission, said = imported(tmp_path, geojson(Polygon=[square(0, 0, 50), square(0, 0, 10)]))
    assert "A route is missing" in said
    assert [(r.keep, r.solid, round(r.area.area)) for r in mission.regions.values()] == [
        ("inside", False, 10_000),
        ("outside", False, 400),
    ]
    result = run_mission(tmp_path, mission, {"duration_s": 5})
    assert result.summary["outcome"] == "completed" and not event_times(result, "failsafe")


@pytest.mark.parametrize(("last", "speeds"), [((20, 0, 0, 0, 0), [0.4, 1.8]), ((16, 0, 0, *PLACES[3]), [1.8])])
def test_a_speed_before_the_first_waypoint_is_for_the_leg_from_home(tmp_path, last, speeds):
    home, first, second = ((16, 0, 0, *place) for place in PLACES[:3])
    mission, _ = imported(tmp_path, wpl(home, (178, 1, 0.4, 0, 0), first, (178, 1, 1.8, 0, 0), second, last))
    settings = mission.vehicles["heron"].guidance[0].settings
    assert [settings["speed"], *(point["speed"] for point in settings["points"][1:2] if "speed" in point)] == speeds


def test_each_boat_in_a_table_is_a_route_and_a_speed_of_zero_is_named(tmp_path):
    text = "vehicle,north,east,speed\na,0,0,1\nb,9,0,1\na,0,20,0\nb,9,30,1\n"
    (first, said), (second, _) = imported(tmp_path, text), imported(tmp_path, text, route=2)
    assert (route(first), route(second)) == ([(0, 0), (0, 20)], [(9, 0), (9, 30)])
    assert "'b' of 2 points, which --route 2" in said and "a speed of 0" in said


@pytest.mark.parametrize("sign", ["", "-"])
def test_a_header_can_name_the_hemisphere(tmp_path, sign):
    text = f"time,Latitude (°S),Longitude (W)\n0,{sign}42.3584,{sign}71.0874\n1,{sign}42.3588,{sign}71.0874\n"
    for origin in (imported(tmp_path, text)[0].origin, read_recording(saved(tmp_path, text)).origin):
        assert (origin.lat, origin.lon) == pytest.approx((-42.3584, -71.0874))


def test_a_header_that_names_both_hemispheres_changes_no_sign(tmp_path):
    origin = imported(tmp_path, "Latitude (N/S),Longitude (E/W)\n52.1,4.3\n52.1005,4.3\n")[0].origin
    assert (origin.lat, origin.lon) == (52.1, 4.3)


def test_options_choose_the_route_its_speed_and_its_origin(tmp_path):
    legs = ("".join(f'<trkpt lat="{a}" lon="{o}"/>' for a, o in part) for part in (PLACES[:2], PLACES[2:]))
    text = "<gpx>" + "".join(f"<trk><trkseg>{leg}</trkseg></trk>" for leg in legs) + "</gpx>"
    assert "--route 2" in imported(tmp_path, text)[1]
    mission, said = imported(tmp_path, text, route=2, speed=9, origin="42.3584,-71.0874")
    assert route(mission) == pytest.approx(EXPECTED[2:], abs=0.001)
    assert mission.vehicles["heron"].guidance[0].settings["speed"] == 1.8 and "9 m/s are cut" in said


def test_columns_are_settled_by_the_flag_and_read_in_their_units(tmp_path):
    text = "x (ft),y (ft),pace (kn)\n0,0,2\n#50,50,2\n100,200,2\n"
    mission, said = imported(tmp_path, text, columns="east=x,north=y,speed=3")
    assert route(mission) == [(0, 0), (60.96, 30.48)]
    assert mission.vehicles["heron"].guidance[0].settings["speed"] == 1.03
    assert "a line that starts with #" in said and "--origin" in said


@pytest.mark.parametrize("row", ["0030.0{},-0015.0", "0030.0{}N,00015.0W"])
def test_a_header_can_say_that_its_numbers_are_degrees_and_minutes(tmp_path, row):
    mission, _ = imported(tmp_path, f"lat (ddmm),lon (ddmm)\n{row.format(0)}\n{row.format(6)}\n")
    assert (mission.origin.lat, mission.origin.lon) == (0.5, -0.25)
    assert route(mission)[1] == pytest.approx(offset((0.5, -0.25), (0.501, -0.25)), abs=0.01)


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.complex_numbers(max_magnitude=2).map(lambda step: np.round(step, 6)), min_size=2, max_size=60))
def test_thinning_moves_no_point_farther_than_it_says(steps):
    path = np.cumsum(steps)
    points = np.column_stack([path.real, path.imag])
    assert shapely.distance(shapely.LineString(points[thin(path, 0.5)]), shapely.points(points)).max() <= 0.5 + 1e-9


def test_a_recorded_track_is_thinned_but_keeps_its_doubling_back(tmp_path):
    easts = [*range(60), *range(60, 20, -1), *range(20, 91)]
    mission, said = imported(tmp_path, "north,east\n" + "".join(f"0,{east}\n" for east in easts))
    assert route(mission) == [(0, 0), (0, 60), (0, 20), (0, 90)] and "Thinned 171" in said


REFUSED = {
    "the file is empty": "\n",
    "ambiguous. They look like degrees (42.35000, -71.08000), so add --columns": "x,y\n42.35,-71.08\n42.36,-71.08\n",
    "no header to say what its columns are. For metres, add --columns": "0,0\n10,40\n",
    "They may be swapped": "lat,lon\n-118.3,33.8\n-118.4,33.8\n",
    "line 3: '#DIV/0!' is not a number": "north,east\n0,0\n#DIV/0!,5\n9,9\n",
    "line 2: half of the position is missing": "north,east\n0,\n5,5\n9,9\n",
    "Are decimal commas unquoted?": "lat,lon\n42,35,-71,08\n42,36,-71,08\n",
    "UTM or another grid": "northing,easting\n4691634,328090\n4691700,328090\n",
    "Are its columns degrees": "north,east\n42.35,-71.08\n42.36,-71.08\n",
    "km from the origin": "lat,lon\n42.35,-71.08\n42.35,71.08\n",
    "not a table of numbers": "Notes on latitude and longitude\nWe flew 3 legs of 100 m from the old quay\n",
    "a zip archive or a workbook": b"PK\x03\x04....",
    "XML of the kind <osm>": "<osm><node/></osm>",
    "choose Export and then GeoJSON": '{"version": 0.6, "elements": []}',
    "a network link, which is never followed": "<kml><NetworkLink><href>other.kml</href></NetworkLink></kml>",
    "<Placemark> 1, position 1 of <coordinates>: write '-71,0874": sample("kml").replace(
        "-71.0874,42.3584", "-71,0874,42,3584"
    ),
    "its XML is nested": "<kml>" + "<Folder>" * 100,
    "entities, which are never": zipped({"doc.kml": '<!DOCTYPE kml [<!ENTITY a "42">]><kml>&a;</kml>'}),
    "with no KML in it": zipped({"xl/workbook.xml": "<a/>"}),
    "damaged or cut off": zipped({"doc.kml": sample("kml")})[:-30],
    "not packed with deflate": zipped({"doc.kml": sample("kml")}, zipfile.ZIP_BZIP2),
    "line 3: write '42.3'": "#saved by Mission Planner 1.3\n42.1 -71.1\n42.3\n",
    "Osmosis's kind": "#saved by Mission Planner\nlake\n1\n -71.1 42.1\nEND\nEND\n",
    "features[0].geometry.coordinates: its property `keep` is 'in'": collection(
        feature("Polygon", [square(0, 0, 9)], keep="in")
    ),
    "jumps to the tag 7": wpl((16, 1, 1), (601, 7, 1, 0, 0)),
    "5,000 polygons and holes at most": json.dumps({"type": "MultiPolygon", "coordinates": [[[[0, 0]]]] * 5001}),
    "not valid XML, or cut off": sample("gpx")[:-20],
    "seems to be cut off": sample("plan")[:300],
    "JSON allows no comments": "// mine\n" + sample("plan"),
    "Delete the Markdown": f"```json\n{sample('plan')}\n```",
    "type is missing": '{"type": "FeatureCollection", "features": [{"geometry": null}]}',
    "line 8 has 9 fields": sample("waypoints")[:-14],
    "EPSG:3857": '{"type": "LineString", "crs": {"properties": {"name": "EPSG:3857"}}}',
    "jumps to item 7, and there is none": wpl((16, 0, 0, 1, 1), (177, 7, 1, 0, 0)),
    "its edge crosses or touches itself": geojson(Polygon=[[(0, 0), (9, 9), (0, 9), (9, 0)]]),
    "a mission already": "[vehicles.heron]\n",
    "JSON is nested more than 64 deep": "[" * 100_000,
    "XML is nested more than 64 deep": "<gpx>" + "<a>" * 100_000,
    "200 fences at most": geojson(MultiPolygon=[[square(0, 0, 5)]] * 201),
    "2000 columns at most": "1," * 2001,
    "declares XML entities, which are never expanded": '<!DOCTYPE gpx [<!ENTITY a "42">]><gpx><wpt lat="&a;"/></gpx>',
    "it declares XML entities": '<!DOCTYPE gpx [<!ENTITY a SYSTEM "file.txt">]><gpx>&a;</gpx>',
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_the_file_and_the_cause_and_writes_nothing(tmp_path, cause):
    with pytest.raises(InputError) as refusal:
        imported(tmp_path, REFUSED[cause])
    assert "file.txt: " in str(refusal.value) and cause in str(refusal.value)
    assert not list(tmp_path.rglob("*.toml"))


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (path := saved(tmp_path, sample("gpx"))).open("r+b") as file:
        file.truncate(25_000_001)
    with pytest.raises(InputError, match="25 MB at most"):
        imported(tmp_path, path)


@pytest.mark.parametrize(
    ("size", "stated", "cause"),
    [(26_000_000, None, "25 MB at most"), (5_000_000, None, "as a zip bomb does"), (26_000_000, 1000, "damaged")],
)
def test_a_zip_bomb_is_refused_at_once(tmp_path, size, stated, cause):
    bomb = zipped({"doc.kml": "<kml>" + "<a/>" * (size // 4)})
    if stated:
        bomb = bomb.replace(struct.pack("<I", size + 5), struct.pack("<I", stated))
    began = time.process_time()
    with pytest.raises(InputError, match=cause):
        imported(tmp_path, bomb)
    assert time.process_time() - began < 0.5


@pytest.mark.parametrize("way", ["clean", "UTF-16", "Windows"])
def test_a_kmz_gives_its_main_document(tmp_path, way):
    files = {"files/a.kml": "<kml/>", "icon.png": b"", "Doc.KML": ENCODED.get(way, str.encode)(sample("kml"))}
    mission, said = imported(tmp_path, zipped(files))
    assert route(mission) == pytest.approx(EXPECTED, abs=0.001) and "a further KML file" in said
    assert {name: region.keep for name, region in mission.regions.items()} == {"bay": "inside", "bay-hole": "outside"}
    assert mission.vehicles["heron"].guidance[0].settings["speed"] == 1.03


@pytest.mark.parametrize(
    "form",
    [
        "<Placemark><Point><coordinates>{lon}, {lat}</coordinates></Point></Placemark>",
        "<when>2026-03-14T12:00:00Z</when><gx:coord>{lon} {lat} 0</gx:coord>",
    ],
)
def test_kmls_pins_and_tracks_are_routes(tmp_path, form):
    body = "".join(form.format(lat=lat, lon=lon) for lat, lon in PLACES)
    body = f"<Placemark><gx:Track>{body}</gx:Track></Placemark>" if "gx:" in body else body
    assert route(imported(tmp_path, f'<kml xmlns:gx="gx">{body}</kml>')[0]) == pytest.approx(EXPECTED, abs=0.001)


def test_route_kml(tmp_path):
    assert imported(tmp_path, CASES / "route.kml")[1] == "3 points, 65 m"


def test_a_gpx_gives_its_planned_speed_and_that_of_each_leg(tmp_path):
    text = (CASES / "planned-speed.gpx").read_text()
    mission, said = imported(tmp_path, text)
    assert mission.vehicles["heron"].guidance[0].settings["speed"] == 1.54 and "in kn" in said
    slow = '-29.9995895"><extensions><opencpn:rte_properties planned_speed="1.0"/></extensions></rtept>'
    settings = imported(tmp_path, text.replace('-29.9995895"/>', slow, 1))[0].vehicles["heron"].guidance[0].settings
    assert (settings["speed"], settings["points"][1]["speed"]) == (0.51, 1.54)


@pytest.mark.parametrize("way", ["clean", *ENCODED, "decimal commas", "commas"])
@pytest.mark.parametrize("suffix", ["poly", "fen"])
def test_mission_planners_outlines_fence_a_route(tmp_path, suffix, way):
    text = (SAMPLES / f"fence.{suffix}").read_text()
    ways = ENCODED | {
        "decimal commas": lambda text: text.replace(".", ","),
        "commas": lambda text: text.replace(" -", ",-"),
    }
    mission, _ = imported(tmp_path, [sample("csv"), ways.get(way, str)(text)])
    (region,), home = mission.regions.values(), mission.vehicles["heron"].home
    assert (region.keep, len(region.polygon.points), round(region.area.area, -2)) == ("inside", 4, 18_700)
    if suffix == "fen":
        assert (home.north, home.east) == pytest.approx(offset(PLACES[0], (42.3585, -71.0872)), abs=0.001)
    else:
        assert home is None


def test_among_several_files_a_refusal_names_the_one_at_fault(tmp_path):
    with pytest.raises(InputError, match=r"^[^,]*file1.txt: not valid XML"):
        imported(tmp_path, [sample("csv"), sample("kml")[:-20]])


def test_a_route_in_metres_needs_an_origin_to_lie_among_its_banks(tmp_path):
    files = ["north,east\n0,0\n0,20 m\n", geojson(Polygon=[square(0, 0, 30)])]
    with pytest.raises(InputError, match=r"file.txt: it is in north and east.*--origin"):
        imported(tmp_path, files)
    mission, _ = imported(tmp_path, files, origin="42.3584,-71.0874")
    assert route(mission) == pytest.approx(np.array([(0, 0), (0, 20)]), abs=0.002) and mission.regions


def test_a_name_in_the_file_stays_text(tmp_path):
    root = json.loads(sample("geojson"))
    root["features"][1]["properties"]["name"] = 'é"]\nseed = 7\n\x1b[2J'
    mission, said = imported(tmp_path, json.dumps(root))
    assert mission.seed == 0 and list(mission.regions) == ["é-seed-7-2J"] and "\x1b" not in said


def test_the_manuals_commands_run_and_overwrite_nothing(tmp_path):
    saved(tmp_path, blocks("routes.md", "csv")[0], "survey.csv")
    commands = [shlex.split(line)[1:] for block in blocks("routes.md", "sh") for line in block.splitlines()]
    made, checked, again = (cli(*command, cwd=tmp_path) for command in (*commands, commands[0]))
    assert (made.returncode, checked.returncode, again.returncode) == (0, 0, 2)
    assert "3 points, 66 m" in made.stdout and "nothing is ever overwritten" in again.stderr
