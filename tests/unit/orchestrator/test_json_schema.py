"""`heronfleet schema`, judged by an independent validator."""

import copy
import json
import tomllib

import jsonschema
import pytest

from heronfleet import load_mission
from heronfleet._errors import InputError
from heronfleet._mission import shipped_missions
from heronfleet._mission.overrides import set_key
from support.installing import as_if_installed
from support.paths import EXAMPLE
from support.processes import cli

CANAL = tomllib.loads(shipped_missions()["canal"].read_text())


@pytest.fixture(scope="module")
def validator(tmp_path_factory):
    schema = json.loads(cli("schema", env=as_if_installed(EXAMPLE, tmp_path_factory.mktemp("site"))).stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def changed(key, value):
    table = copy.deepcopy(CANAL)
    set_key(table, key, value)
    return table


@pytest.mark.parametrize("name", shipped_missions())
def test_a_shipped_mission_is_valid_as_written_and_as_filled_in(validator, name):
    validator.validate(tomllib.loads(shipped_missions()[name].read_text()))
    validator.validate(load_mission(name).table())


@pytest.mark.parametrize(
    ("key", "value", "is_good"),
    [
        ("vehicles.heron.guidance.0.points.1", {"lat": 42.358436, "lon": -71.086}, True),
        ("vehicles.heron.guidance.0.points.1", {"north": 0, "east": 90, "speed": 0.5}, True),
        ("vehicles.heron.guidance.0.points.1", {"north": 0}, False),
        ("vehicles.heron.guidance.0.speed", -1, False),
        ("vehicles.heron.guidance.0.sped", 1, False),
        ("vehicles.heron.controller.plugin", "l1", False),
        ("vehicles.heron.disturbances.1.when", {"time_s": 3}, True),
        ("vehicles.heron.disturbances.1.when", {"time": 3}, False),
        ("vehicles.heron.failsafes.plugin_fault.action", "dance", False),
        ("environment.wind.speed", "fresh", False),
    ],
)
def test_the_schema_agrees_with_the_loader(validator, key, value, is_good):
    table = changed(key, value)
    assert validator.is_valid(table) == is_good
    if is_good:
        load_mission(table)
    else:
        with pytest.raises(InputError):
            load_mission(table)


def test_a_hull_file_may_be_named_for_a_boat_or_for_a_plugin(validator):
    validator.validate(changed("vehicles.heron.hull", "hull.toml"))
    validator.validate(changed("vehicles.heron.platform.hull", "hull.toml"))


def test_it_covers_an_installed_plugin(validator):
    assert validator.is_valid(changed("vehicles.heron.controller", {"plugin": "mpc", "steps": 50}))
    assert not validator.is_valid(changed("vehicles.heron.controller", {"plugin": "mpc", "steps": 51}))
