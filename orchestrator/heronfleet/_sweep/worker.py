"""A worker's process. It reads a line of settings and then a mission a line, and answers each with a line of JSON."""

import base64
import errno
import json
import os
import pickle
import queue
import shutil
import sys
import tempfile
import threading
from collections.abc import Mapping
from importlib import metadata
from multiprocessing import spawn
from pathlib import Path
from typing import Any

import orjson

from heronfleet._errors import InputError
from heronfleet._mission import Mission, load_mission
from heronfleet._runs import record
from heronfleet._sweep.jobs import Measure, flatten
from heronfleet._sweep.pool import failure
from heronfleet._sweep.sources import code_of

_NOT_FIGURES = ("format", "seed", "started_utc", "wall_time_s", "loop_time_s")


def _prepare(settings: Mapping[str, Any]) -> Measure | None:
    if (version := metadata.version("heronfleet")) != settings["version"]:
        raise InputError(f"it has heronfleet {version}, and the sweep needs {settings['version']}")
    spawn.prepare(settings["imports"])
    # This comes only from the process that started this one.
    measure: Measure | None = pickle.loads(base64.b64decode(settings["measure"]))
    return measure


def _perform(mission: Mission, measure: Measure | None, folder: Path) -> bytes:
    stage = "the run"
    try:
        run = record(mission, folder, in_process=True)
        summary = run.summary
        if summary["outcome"] == "interrupted":
            raise KeyboardInterrupt(summary["reason"])
        stage = "measure"
        result = {
            "code": code_of(mission),
            "outcome": summary["outcome"],
            "reason": summary["reason"],
            "figures": flatten({key: value for key, value in summary.items() if key not in _NOT_FIGURES}),
            "measured": dict(measure(run)) if measure and summary["outcome"] != "error" else {},
        }
        return orjson.dumps(result, option=orjson.OPT_SERIALIZE_NUMPY, default=lambda array: array.tolist())
    except (Exception, SystemExit) as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise  # the machine's fault, and not to be recorded against the run
        reason = f"{stage} failed: {type(error).__name__}: {error}".replace(str(folder), "RUN_DIR")
        return json.dumps(failure(reason)).encode()
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _listen(source: int, lines: queue.SimpleQueue[bytes], scratch: str) -> None:
    """The pipe closes when the parent ends, however it ends."""
    with os.fdopen(source, "rb") as pipe:
        for line in pipe:
            lines.put(line)
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


def _serve() -> None:
    # The pipes move aside, so that a plugin that prints or reads cannot spoil them.
    source, answers = os.dup(0), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    scratch = sys.argv[1]
    lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    listener = threading.Thread(target=_listen, args=(source, lines, scratch), daemon=True)
    listener.start()

    def say(line: bytes) -> None:
        try:
            answers.write(line + b"\n")
            answers.flush()
        except BrokenPipeError:
            listener.join()

    try:
        measure = _prepare(json.loads(lines.get()))
        while True:
            # The sweep has checked this mission, so a refusal here means that this machine lacks a plugin.
            mission = load_mission(json.loads(lines.get()))
            say(_perform(mission, measure, Path(tempfile.mkdtemp(dir=scratch))))
    except KeyboardInterrupt as stop:
        sys.exit(f"warning: a worker was interrupted: {str(stop) or 'it was stopped from outside'}")
    except Exception as error:
        say(json.dumps({"unfit": str(error)}).encode())


if __name__ == "__main__":
    _serve()
