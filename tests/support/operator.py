"""An operator who follows a script, in lockstep, with boats that behave as they do under `operate`."""

import math
from unittest import mock

from heronfleet import load_mission
from heronfleet._coordinator import lockstep
from heronfleet._coordinator.commands import CommandQueue
from heronfleet._coordinator.shore import Shore
from heronfleet._referee.outcome import OperatedOutcome
from heronfleet._runs import record


def operated(folder, source, script, end_s, overrides=None, endless=()):
    """Each line of the script is a time, a boat, a command and its fields. The run also gets `answers`."""
    mission = load_mission(source, overrides=overrides)
    commands, script, answers, now = CommandQueue(mission), sorted(script, key=lambda line: line[0]), [], [0.0]
    assign, outcome = Shore.assignments, OperatedOutcome(mission.vehicles, endless)

    def listen(topic, body):
        if topic == "/commands" and body["state"] != "sent":
            answers.append((body["name"], body["reason"] or body["state"]))
        now[0] = body["time_s"] if topic.endswith("/tick") else now[0]
        while script and now[0] >= script[0][0] - 1e-9:
            _, boat, name, *fields = script.pop(0)
            commands.submit(boat, name, **dict(*fields))

    def judge(records, has_end, out_of_time):
        standing = outcome.judge(records, ())
        return standing if now[0] >= end_s else None

    with (
        mock.patch.object(Shore, "assignments", lambda it: assign(it, supervised_s=mission.duration_s, waived=())),
        mock.patch.object(lockstep, "judge_ending", judge),
    ):
        result = record(mission, folder / f"run-{len(list(folder.iterdir()))}", True, commands=commands, listen=listen)
    result.answers = answers
    return result


def driving(boat, first_s, last_s, ahead=1.0, turn=0.0):
    return [(tick / 10, boat, "drive", {"ahead": ahead, "turn": turn}) for tick in range(first_s * 10, last_s * 10)]


def modes(result, name="a"):
    return [e["name"][5:] for e in result.events if e["name"][:5] == "mode-" and e["vehicle"] == name]


def off(result, place=(0, 0), at=None, name="a"):
    """How far a boat truly was from a place."""
    track = result.track(name)
    tick = -1 if at is None else track["time_s"].searchsorted(at)
    return math.dist((track["north_m"][tick], track["east_m"][tick]), place)
