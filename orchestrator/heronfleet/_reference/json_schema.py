"""The mission file as a JSON Schema, for editors. `heronfleet check` also catches what a schema cannot state."""

from collections.abc import Callable
from typing import Any

from pydantic import BaseModel, PydanticUserError

from heronfleet._errors import InputError
from heronfleet._mission.schema import DisturbanceUse, Mission
from heronfleet._reference.settings import HULL_FILE
from heronfleet._reference.summaries import summary_of
from heronfleet._registry import KINDS, Entry, installed
from heronfleet.api import Origin

Schema = dict[str, Any]

_LISTS = {"guidance": "guidance", "safety": "safety", "disturbance": "disturbances"}


def mission_schema(warn: Callable[[str], None]) -> Schema:
    """With the settings of every installed plugin. `warn` is told of each that cannot be loaded."""
    schema = _schema_of(Mission)
    boat = schema["properties"]["vehicles"]["additionalProperties"]["properties"]
    boat["hull"] = {"type": "string", "description": HULL_FILE}
    for kind in KINDS:
        uses = {}
        for entry in installed().entries():
            try:
                if entry.kind == kind:
                    uses[entry.name] = _use(entry)
            except (InputError, PydanticUserError) as error:
                warn(f"'{entry.name}' is left out: {error}")
        slot = boat[_LISTS.get(kind, kind)]
        table = slot["items"] if kind in _LISTS else slot
        table["properties"]["plugin"]["enum"] = list(uses)
        # With if and then, an editor reports the one key at fault, and not that no plugin matches.
        table["allOf"] = [
            {"if": {"properties": {"plugin": {"const": name}}, "required": ["plugin"]}, "then": use}
            for name, use in uses.items()
        ]
    return {"$schema": "http://json-schema.org/draft-07/schema#", "title": "heronfleet mission, format 1", **schema}


def _use(entry: Entry) -> Schema:
    use = _schema_of(installed().find(entry.name).load().Params)
    use.setdefault("properties", {})["plugin"] = {"description": summary_of(entry)}
    if entry.kind == "disturbance":
        use["properties"]["when"] = {"description": DisturbanceUse.model_fields["when"].description}
    return use


def _schema_of(model: type[BaseModel]) -> Schema:
    schema = model.model_json_schema()
    plain: Schema = _as_written(schema, schema.pop("$defs", {}), ())
    return plain


def _as_written(node: Any, models: Schema, above: tuple[str, ...]) -> Any:
    """From what pydantic validates to what a person may write in TOML, in draft 7 and with no references."""
    if not isinstance(node, dict):
        return node
    node = {key: value for key, value in node.items() if key != "title" and value is not None}
    if len(options := [option for option in node.get("anyOf", ()) if option != {"type": "null"}]) == 1:
        del node["anyOf"]  # TOML has no null
        return _as_written(options[0] | node, models, above)
    if name := node.pop("$ref", "").rpartition("/")[2]:
        return {} if name in above else _other_forms(name, _as_written(models[name] | node, models, (*above, name)))
    if "prefixItems" in node:
        node["items"] = node.pop("prefixItems")
    for key in node.keys() & {"items", "anyOf", "oneOf", "additionalProperties"}:
        many = isinstance(node[key], list)
        inner = [_as_written(child, models, above) for child in (node[key] if many else [node[key]])]
        node[key] = inner if many else inner[0]
    if "properties" in node:
        node["properties"] = {key: _as_written(child, models, above) for key, child in node["properties"].items()}
        if isinstance(node.get("default"), dict) and "plugin" not in node["properties"]:
            node.pop("required", None)  # a table with a default may be given in part
    if isinstance(node.get("default"), dict):
        del node["default"]  # each of its keys shows its own
    if unit := node.pop("unit", ""):
        node["description"] = f"{node.get('description', '')} ({unit})"
    return node


def _other_forms(name: str, table: Schema) -> Schema:
    """What the loader rewrites before any model sees it."""
    keys = table.get("properties", {})
    if name == "Origin":
        table["properties"] |= _geodetic()
    elif {"north", "east"} <= set(table.get("required", ())):
        table["required"] = [key for key in table["required"] if key not in ("north", "east")]
        table["properties"] |= _geodetic()
        table["oneOf"] = [{"required": ["north", "east"]}, {"required": ["lat", "lon"]}]
    elif name == "Polygon":
        table |= {"type": ["object", "array"], "items": keys["points"]["items"]}
    elif name == "Hull":
        table["type"] = ["object", "string"]
    return table


def _geodetic() -> Schema:
    degrees = _schema_of(Origin)["properties"]
    return {key: {**field, "type": ["number", "string"]} for key, field in degrees.items()}
