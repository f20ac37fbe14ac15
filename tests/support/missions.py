"""Small missions, running one in lockstep, and reading its result."""

from heronfleet import load_mission
from heronfleet._runs import record

NO_SAFETY = {"vehicles.*.safety": []}


def points(*places):
    return [{"north": north, "east": east} for north, east in places]


def boat(path=((0, 0), (0, 40)), heading_deg=90, law="l1", speed=1.0, **keys):
    """A vehicle's table: it starts at the path's first point, with safety off."""
    return {
        "start": {"north": path[0][0], "east": path[0][1], "heading_deg": heading_deg, "speed": speed},
        "guidance": [{"plugin": law, "speed": speed, "points": points(*path)}],
        "safety": [],
        **keys,
    }


def certified_boat(path=((0, 0), (0, 40)), on_alarm="warn", **keys):
    return boat(path, safety=[{"plugin": "reachability", "on_alarm": on_alarm}], **keys)


def verdicts(result, first, last, name="a"):
    track = result.track(name)
    return set(track["verdict"][(track["time_s"] >= first) & (track["time_s"] <= last)])


def run_mission(folder, source, overrides=None, **options):
    """Run a mission in this process, into a new folder inside `folder`, without making the report."""
    mission = load_mission(source, overrides=overrides, **options)
    result = record(mission, folder / f"run-{len(list(folder.iterdir()))}", in_process=True)
    assert result.summary["outcome"] != "error", result.events[-1]["message"]
    return result


def event_times(result, name, vehicle=None):
    return [e["time_s"] for e in result.events if e["name"] == name and vehicle in (None, e["vehicle"])]
