"""`heronfleet operate` as a program of its own, and the ways of commanding it."""

import contextlib
import json
import re
import subprocess
import sys

from support.console import ask
from support.field import Program
from support.processes import cli, wait_for


class Operate(Program):
    def send(self, *arguments):
        return cli("send", self.out, *arguments, stdin=subprocess.DEVNULL)

    def obeys(self, *arguments):
        answer = self.send(*arguments)
        assert answer.returncode == 0, answer.stderr

    @property
    def url(self):
        return re.search(r"Console: (\S+)", self.said())[1]

    def boat(self):
        return json.loads(ask(self.url, "/status")[1])["vehicles"]["heron"]

    def post(self, path, **body):
        return ask(self.url, path, body | {"stamp": json.loads(ask(self.url, "/status")[1])["stamp"]})

    def until(self, wanted):
        return wait_for(lambda: wanted(now := self.boat()) and now, 120, 0.1)


@contextlib.contextmanager
def operating(folder, *arguments):
    out, log = folder / "run", folder / "operate.log"
    command = [sys.executable, "-m", "heronfleet", "operate", *map(str, arguments), "--out", out]
    with log.open("w") as output, subprocess.Popen(command, stdout=output, stderr=output) as process:
        try:
            it = Operate(process, log, out)
            it.says("for `heronfleet send`")
            wait_for(lambda: ask(it.url, "/status")[0] == 200)
            yield it
        finally:
            process.terminate()
            process.wait(60)
