"""A run in other people's programs: `track.geojson` for a GIS, and `run.mcap` for Foxglove."""

import json
import math

import jsonschema
import numpy as np
import pytest
import shapely
from mcap.reader import make_reader

from heronfleet._report.geojson import write_geojson
from support.missions import boat, points, run_mission
from support.routes import PLACES, imported, offset, route

PATH = ((2000, 0), (2000, 40))
REGIONS = {
    "lane": {"corridor": {"width": 30, "points": points((2000, -20), (2000, 60))}},
    "rock": {"keep": "outside", "solid": False, "circle": {"north": 1900, "east": 0, "radius": 5}},
}


def short_run(folder, origin):
    table = {"duration_s": 6, "regions": REGIONS, "vehicles": {"a": boat(PATH)}}
    result = run_mission(folder, table | ({"origin": {"lat": origin[0], "lon": origin[1]}} if origin else {}))
    write_geojson(result._log, result.folder / "track.geojson")
    return result


def features(result):
    found = json.loads((result.folder / "track.geojson").read_text())["features"]
    return {(f["properties"]["kind"], f["properties"]["name"]): shapely.geometry.shape(f["geometry"]) for f in found}


def metres(shape, origin):
    return shapely.transform(shape, lambda places: np.array([offset(origin, (lat, lon)) for lon, lat in places]))


def places(result):
    return np.column_stack([result.track("a")[key] for key in ("north_m", "east_m")])


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return short_run(tmp_path_factory.mktemp("exports"), PLACES[0])


def test_geojson_puts_each_thing_where_a_geodesic_does(result):
    shapes = features(result)
    assert shapes["region", "lane"].exterior.is_ccw  # RFC 7946's right-hand rule
    track, plan, _, rock = (metres(shape, PLACES[0]) for shape in shapes.values())
    assert shapely.get_coordinates(track) == pytest.approx(places(result), abs=0.002)
    assert shapely.get_coordinates(plan) == pytest.approx(np.array(PATH), abs=0.002)
    assert (*rock.centroid.coords[0], rock.area / math.pi / 25) == pytest.approx((1900, 0, 1), abs=0.01)


def test_geojson_can_be_imported_again(result, tmp_path):
    mission, _ = imported(tmp_path, result.folder / "track.geojson", route=2, origin="42.3584,-71.0874")
    assert route(mission) == pytest.approx(np.array(PATH), abs=0.002)
    assert {name: region.keep for name, region in mission.regions.items()} == {"lane": "inside", "rock": "outside"}


def test_geojson_is_cut_at_the_antimeridian(tmp_path):
    shapes = features(short_run(tmp_path, origin := (-16.8, 179.99998)))
    for shape in shapes.values():
        parts = shapely.get_parts(shape)
        assert len(parts) == 2 and np.abs(shape.bounds).max() == 180
        assert all(part.bounds[2] - part.bounds[0] < 0.01 for part in parts)
    assert metres(shapes["plan", "a"], origin).length == pytest.approx(40, abs=0.01)


def test_geojson_says_when_a_run_has_no_place_on_earth(tmp_path):
    result = short_run(tmp_path, None)
    assert "no origin" in json.loads((result.folder / "track.geojson").read_text())["description"]
    assert metres(features(result)["plan", "a"], (0, 0)).length == pytest.approx(40, abs=0.01)


def assert_foxglove_lays_out(schema, where):
    """Its parser gives up on a channel with a union of types, a list of lists or an object without `properties`."""
    assert schema["type"] == "object" and "properties" in schema, where
    for name, field in schema["properties"].items():
        element = field["items"] if field["type"] == "array" else field
        if element["type"] not in ("boolean", "string", "number", "integer"):
            assert_foxglove_lays_out(element, f"{where}.{name}")


def test_foxglove_can_lay_out_every_channel_and_plot_a_tick(result):
    with (result.folder / "run.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        summary = reader.get_summary()
        messages = list(reader.iter_messages())
    assert summary.chunk_indexes and summary.statistics.message_count == len(messages)
    assert {channel.message_encoding for channel in summary.channels.values()} == {"json"}
    for schema in summary.schemas.values():
        assert schema.encoding == "jsonschema"
        assert_foxglove_lays_out(json.loads(schema.data), schema.name)
    schema, _, message = [found for found in messages if found[1].topic == "/a/tick"][-1]
    tick, fields = json.loads(message.data), json.loads(schema.data)["properties"]
    assert all(fields[key]["type"] == "number" for key, value in tick.items() if isinstance(value, float))
    assert message.log_time == round(tick["time_s"] * 1e9) > 0


def test_foxgloves_map_gets_each_fix_in_its_documented_form(result):
    # From https://docs.foxglove.dev/docs/visualization/message-schemas/location-fix/
    documented = {"timestamp": "object", "frame_id": "string", "position_covariance_type": "integer"}
    documented |= {"latitude": "number", "longitude": "number", "altitude": "number", "position_covariance": "array"}
    with (result.folder / "run.mcap").open("rb") as file:
        fixes = list(make_reader(file).iter_messages(topics=["/a/fix"]))
    schema = json.loads(fixes[0][0].data)
    assert fixes[0][0].name == "foxglove.LocationFix"
    assert {name: field["type"] for name, field in schema["properties"].items()} == documented
    for (_, _, message), place in zip(fixes, places(result)[::5], strict=True):
        jsonschema.validate(fix := json.loads(message.data), schema | {"required": list(documented)})
        assert fix["timestamp"]["sec"] * 10**9 + fix["timestamp"]["nsec"] == message.log_time
        assert offset(PLACES[0], (fix["latitude"], fix["longitude"])) == pytest.approx(place, abs=0.002)
