"""GPX routes, tracks and waypoints."""

from heronfleet._routes.chart import Chart, Line, place
from heronfleet._routes.markup import attributes, elements
from heronfleet._routes.speeds import stated_speed


def read_gpx(text: str) -> Chart:
    lines: dict[str, list[Line]] = {"rte": [], "trk": []}
    chart, line, marks, segments = Chart(), Line(), Line("waypoints"), 0
    planned: float | None = None
    for path, element in elements(text):
        match path[1:]:
            case ["wpt"] | ["rte", "rtept"] | ["trk", "trkseg", "trkpt"]:
                target, given = marks if path[-1] == "wpt" else line, attributes(element)
                target.add(place(given.get("lat"), given.get("lon"), f"<{path[-1]}> {len(target.places) + 1}"))
            case ["rte" | "trk", "name"]:
                line.name = (element.text or "").strip()
            case ["rte", "extensions", "planned_speed"]:  # OpenCPN's
                planned = stated_speed(element.text, "kn", "<planned_speed>", chart)
            case ["rte", "rtept", "extensions", "rte_properties"] if line.places:  # OpenCPN's, for the leg to here
                if speed := stated_speed(attributes(element).get("planned_speed"), "kn", "planned_speed", chart):
                    line.speeds[len(line.places) - 1] = speed
            case ["rte", "rtept", *_, "speed"] | ["trk", "trkseg", "trkpt", *_, "speed"]:
                if speed := stated_speed(element.text, "m/s", "<speed>", chart):
                    line.speeds[len(line.places)] = speed
            case ["rte" | "trk", *_, tag] if "speed" in tag:
                chart.skip(f"<{tag[:40]}>, whose meaning is not known. To set a speed, add --speed M/S")
            case ["trk", "trkseg"]:
                segments += 1
            case ["rte" | "trk" as kind]:
                if segments > 1:
                    chart.notes.append(f"Joined the {segments} segments of a track with straight lines.")
                if planned:  # it holds on every leg that has no speed of its own
                    line.speeds = dict.fromkeys({0, *(index + 1 for index in line.speeds)}, planned) | line.speeds
                lines[kind].append(line)
                line, segments, planned = Line(), 0, None
    chart.lines = [line for line in (*lines["rte"], *lines["trk"]) if line.places]
    if chart.lines:
        chart.skip("a waypoint that is in no route", len(marks.places))
    elif marks.places:
        chart.lines = [marks]
        chart.notes.append("The file has no route or track, so its waypoints are joined in their order.")
    return chart
