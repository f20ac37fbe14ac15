"""A shore and boats as separate programs, each boat on an emulator: on loopback, or in network namespaces."""

import contextlib
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from heronfleet import load_mission, open_run
from heronfleet._link.keys import make_keys
from heronfleet._mission import write_mission
from heronfleet.api import InputError
from support.emulator import emulator
from support.processes import free_port, wait_for


@dataclass
class Program:
    process: subprocess.Popen
    log: Path
    out: Path

    def said(self):
        return self.log.read_text()

    def says(self, words, seconds=120):
        wait_for(lambda: words in self.said() or self.process.poll() is not None, seconds)
        assert words in self.said(), self.said()

    def run(self):
        """Its newest run as far as it has been logged, or None."""
        logs = [*self.out.glob("run.mcap")] or sorted(self.out.glob("*/run.mcap"), key=lambda log: log.stat().st_mtime)
        with contextlib.suppress(InputError):
            return open_run(logs[-1]) if logs else None

    def reaches(self, vehicle, mode, for_s=0.0, seconds=120):
        """Wait until a boat has been in this mode for so long."""

        def there():
            modes = run.track(vehicle)["mode"][-round(for_s * 10) - 1 :] if (run := self.run()) else []
            return len(modes) > for_s * 10 and set(modes) == {mode}

        wait_for(there, seconds, 0.3)


class Field(contextlib.ExitStack):
    """Whatever it has started is killed when it is left. `network` says where each program runs."""

    def __init__(self, folder, source, overrides=None, network=None, emulating=()):
        super().__init__()
        self.folder, self._emulating, self._count = folder, emulating, 0
        self._inside = network.inside if network else lambda host: ()
        self.address = f"tcp://{network.shore}:29600" if network else f"tcp://127.0.0.1:{free_port()}"
        self.mission, self._simulated = folder / "real.toml", folder / "simulated.toml"
        self._loaded = load_mission(source, overrides=overrides)
        write_mission(self._loaded, self._simulated)
        make_keys(folder / "keys", list(self._loaded.vehicles))

    def launch(self):
        """Start the emulators, and write the mission with only its platforms and its address changed."""
        self.boats = {
            name: self.enter_context(
                emulator(self.folder, self._simulated, name, *self._emulating, prefix=self._inside(name))
            )
            for name in self._loaded.vehicles
        }
        changes = {f"vehicles.{name}.platform": boat.platform for name, boat in self.boats.items()}
        write_mission(load_mission(self._loaded, overrides={**changes, "link.address": self.address}), self.mission)
        return self

    def shore(self, *arguments):
        keys = self.folder / "keys" / "shore"
        return self._start("shore", "run", self.mission, "--keys", keys, "--skip-simulated", *arguments)

    def agent(self, name, keys=None, python=("-m", "heronfleet")):
        keys = keys or self.folder / "keys" / name
        return self._start(name, "agent", "--vehicle", name, "--shore", self.address, "--keys", keys, python=python)

    def _start(self, host, *arguments, python=("-m", "heronfleet")):
        self._count += 1
        out, log = (self.folder / f"{host}-{self._count}{suffix}" for suffix in ("", ".log"))
        command = [*self._inside(host), sys.executable, *python, *arguments, "--out", out]
        with log.open("w") as output:
            process = self.enter_context(subprocess.Popen(list(map(str, command)), stdout=output, stderr=output))
        self.callback(process.kill)
        return Program(process, log, out)
