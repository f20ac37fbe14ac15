import codecs
import contextlib

import numpy as np
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from heronfleet import load_mission
from heronfleet._mission import shipped_missions, write_mission
from heronfleet._mission.overrides import parse_assignments
from heronfleet.api import InputError
from support.missions import boat, points

CANAL = shipped_missions()["canal"].read_text()


def refusal(tmp_path, content):
    path = tmp_path / "bad.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(InputError) as caught:
        load_mission(path)
    assert str(path) in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize("name", shipped_missions())
def test_a_shipped_mission_loads_and_survives_being_saved(tmp_path, name):
    mission = load_mission(name)
    write_mission(mission, tmp_path / "saved.toml")
    assert mission.name == name
    assert load_mission(tmp_path / "saved.toml").table() == mission.table()


def test_all_but_start_and_guidance_has_a_default(tmp_path):
    (tmp_path / "tiny.toml").write_text(
        '[vehicles.a]\nstart = {north = 0, east = 0}\n[[vehicles.a.guidance]]\nplugin = "l1"\n'
        "points = [{north = 0, east = 0}, {north = 9, east = 0}]\n"
    )
    table = load_mission(tmp_path / "tiny.toml").table()
    vehicle = table["vehicles"]["a"]
    assert (table["name"], table["format"], vehicle["allocator"]) == ("tiny", 1, "mixer")
    assert (vehicle["safety"][0]["plugin"], vehicle["safety"][0]["method"]) == ("reachability", "affine")
    assert (vehicle["guidance"][0]["lead"], vehicle["platform"]["hull"]["mass"]) == (8, 28)


CORRIDOR = "corridor = { width = 8, points = [{ north = 0, east = -20 }, { north = 0, east = 170 }] }"
BOW_TIE = "polygon = [{north=-9,east=-9}, {north=9,east=9}, {north=-9,east=9}, {north=9,east=-9}]"


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("duration_s", "duraton_s", ["duraton_s: unknown key", "Did you mean 'duration_s'"]),
        ("seed = 0", "Seed = 0", ["'seed'", "Letter case"]),
        ("left_factor", "left_facter", ["vehicles.heron.disturbances.1.left_facter", "'left_factor'"]),
        ("travelled_m = 70 } },\n]", "traveled_m = 70 } },\n]", ["disturbances.2.when.traveled_m", "'travelled_m'"]),
        ('"mrac"', '"marc"', ["vehicles.heron.controller.plugin", "Did you mean 'mrac'"]),
        ('"mrac"', '"sail"', ["is a disturbance plugin, not a controller"]),
        ('{ plugin = "mrac" }', '"mrac"', ['Write { plugin = "mrac" }']),
        ("speed = 3.5", "speed = nan", ["environment.wind.speed", "not a finite number", "0 to 40 m/s"]),
        ("horizon_s = 5", "horizon_s = inf", ["safety.0.horizon_s", "0.5 to 20 s"]),
        ("width = 8", "width = -8", ["regions.canal.corridor.width: -8 is out of range"]),
        ("width = 8", "width = true", ["must be a number"]),
        ("width = 8", 'width = "8"', ["must be a number"]),
        ('"warn"', '"warm"', ["on_alarm", "Did you mean 'warn'", "abort, hold, slow, warn"]),
        (CORRIDOR, BOW_TIE, ["regions.canal.polygon.points", "crosses", "north 0, east 0"]),
        (CORRIDOR, "", ["regions.canal", "exactly one shape"]),
        (CORRIDOR, "circle = {north=0, east=0, radius=500}", ["disturbances.0.region", "corridor"]),
        ('region = "canal"', 'region = "chanal"', ["no region named 'chanal'", "Did you mean 'canal'"]),
        ("start = { north = 0, east = 0,", "start = { north = 3.9, east = 0,", ["starts aground", "solid = false"]),
        ("start = { north = 0, east = 0,", "start = { east = 0,", ["vehicles.heron.start.north: missing"]),
        ("east = 140", "east = 0", ["guidance.0.points", "two different points"]),
        ("{ travelled_m = 70 } },\n]", '{ event = "arived" } },\n]', ["when.event", "Did you mean 'arrived'"]),
        ("{ travelled_m = 70 } },\n]", "{} },\n]", ["exactly one of time_s"]),
        ("format = 1", "format = 2", ["Upgrade heronfleet"]),
        ("vehicles.heron", 'vehicles."=cmd()"', ["a name is up to 40 letters"]),
        ("speed = 3.5", "speed = 3,5", ["line 9", "decimals with a point"]),
        ('"canal"\ndesc', "\u201ccanal\u201d\ndesc", ["line 2", "straight quotes"]),
    ],
)
def test_a_bad_mission_is_told_what_to_change(tmp_path, old, new, expected):
    assert old in CANAL
    message = refusal(tmp_path, CANAL.replace(old, new))
    assert all(part in message for part in expected), message


def test_an_unknown_peer_is_refused_and_a_boat_is_not_its_own_peer():
    for guide in ("giude", "approach"):
        with pytest.raises(InputError, match=rf"guidance\.0\.guide: .*no other vehicle named '{guide}'.*guide"):
            load_mission("unrep", overrides={"vehicles.approach.guidance.0.guide": guide})


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", "empty"),
        ("# nothing\n", "empty"),
        ("seed = 1", "vehicles: missing"),
        ("[vehicles]", "1 to 64 boats"),
        ("a = " + "[" * 5000 + "]" * 5000, "nested too deeply"),
        ("#" * 10_000_001, "10 MB at most"),
    ],
    ids=range(6),
)
def test_a_file_that_is_no_mission(tmp_path, content, expected):
    assert expected in refusal(tmp_path, content)


def test_the_limits_on_boats_and_points():
    with pytest.raises(InputError, match="1 to 64 boats, not 65"):
        load_mission({"vehicles": {f"b{i}": boat([(9 * i, 0), (9 * i, 9)]) for i in range(65)}})
    with pytest.raises(InputError, match="limit is 100000"):
        load_mission({"vehicles": {"a": boat([(0, i / 10) for i in range(100_001)])}})


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "m.toml").write_bytes(codecs.encode(CANAL.replace("\n", newline), encoding))
    assert load_mission(tmp_path / "m.toml").table() == load_mission("canal").table()


def test_a_missing_file_offers_the_nearest_shipped_name(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'canal'"):
        load_mission("cannal")
    with pytest.raises(InputError, match="this is a folder"):
        load_mission(tmp_path)


def changed(name, *assignments, **options):
    return load_mission(name, overrides=parse_assignments(assignments), **options).table()


def test_the_last_word_on_a_key_wins():
    table = changed("canal", "environment.wind.speed=1", "environment.wind={speed=2}", "environment.wind.speed=3")
    assert table["environment"]["wind"]["speed"] == 3


def test_numpys_whole_numbers_are_whole_numbers():
    assert load_mission("canal", seed=np.int64(7)).seed == 7


def test_text_that_is_not_utf_8_does_not_get_into_a_mission(tmp_path):
    path = tmp_path / "sj\udcf8.toml"
    path.write_text(tomli_w.dumps({"vehicles": {"a": boat()}}))
    assert load_mission(path).name == "sj?"
    with pytest.raises(InputError, match="not valid UTF-8"):
        changed("canal", "name=sj\udcf8")


def test_set_indexes_lists_takes_bare_words_and_reaches_into_defaults():
    table = changed(
        "unrep",
        "vehicles.approach.guidance.0.side=port",
        "vehicles.*.safety.0.horizon_s=8",
        "vehicles.guide.platform.hull.mass=35",
        "vehicles.guide.controller.yaw_adaptation.limit=9",
        'vehicles.guide.disturbances.2={plugin="sail"}',
        "link.loss=0.25",
    )
    guide, approach = table["vehicles"].values()
    assert approach["guidance"][0]["side"] == "port"
    assert guide["safety"][0]["horizon_s"] == approach["safety"][0]["horizon_s"] == 8
    assert (guide["platform"]["hull"]["mass"], guide["controller"]["yaw_adaptation"]["limit"]) == (35, 9)
    assert (guide["disturbances"][2]["plugin"], table["link"]["loss"]) == ("sail", 0.25)


def test_the_controller_flag_replaces_the_settings_of_another_controller():
    table = load_mission(load_mission("unrep"), controller="pid", seed=7).table()
    assert [vehicle["controller"]["plugin"] for vehicle in table["vehicles"].values()] == ["pid", "pid"]
    assert table["seed"] == 7


@pytest.mark.parametrize(
    ("assignment", "expected"),
    [
        ("seed", "dotted.key=VALUE"),
        ("seed=[1", "not a TOML value"),
        ("vehicles.herron.start.north=1", "Did you mean 'heron'"),
        ("vehicles.heron.guidance.3.speed=1", "list of 1"),
        ("seed.x=1", "single value"),
        ("enviroment.wind.speed=1", "Did you mean 'environment'"),
    ],
)
def test_a_bad_set(assignment, expected):
    with pytest.raises(InputError, match=expected):
        changed("canal", assignment)


FILLED = load_mission("canal").table()


def _keys(node, above=()):
    children = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for key, child in children:
        yield ".".join(map(str, (*above, key)))
        yield from _keys(child, (*above, key))


values = st.recursive(
    st.floats() | st.integers() | st.booleans() | st.text(max_size=4) | st.dates() | st.just(points((0, 0))),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["plugin", "north", "x"]), inner),
    max_leaves=4,
)


@settings(derandomize=True, max_examples=250, deadline=None)
@given(st.sampled_from(sorted(_keys(FILLED))), values)
def test_any_value_at_any_key_loads_or_is_refused_in_words(key, value):
    with contextlib.suppress(InputError):
        table = load_mission(FILLED, overrides={key: value}).table()
        assert load_mission(table).table() == table
