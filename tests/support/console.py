"""A console whose boats say what a test tells them to, and a client that speaks as its page does."""

import contextlib
import http.client
import json
import threading
from urllib.parse import urlsplit

from websockets.sync.client import connect

from heronfleet import load_mission
from heronfleet._console import open_console
from heronfleet._coordinator.commands import CommandQueue
from heronfleet._link.messages import Event, Receipt
from heronfleet._log.writer import LogWriter
from support.missions import certified_boat

REAL = {"platform": {"plugin": "heron", "host": "127.0.0.1"}}  # only named: no agent is started
CALM = {
    **{"east_m": 0.0, "heading_deg": 90.0, "surge_mps": 1.0, "sway_mps": 0.0, "left_pct": 40.0, "right_pct": 40.0},
    **{"mode": "mission", "decided_by": "l1", "verdict": "certified", "reason": "", "demand_speed_mps": 1.0},
    **{"link_age_s": 0.1, "gps_age_s": 0.2, "battery_v": 15.9, "overruns": 0, "late_tubes": 0},
}


def abreast(*names, **keys):
    """A mission for boats that are 6 m apart. `keys` go to the first."""
    boats = {
        name: certified_boat(((6 * i, 0), (6 * i, 40)), **({} if i else keys)) for i, name in enumerate(names or "ab")
    }
    return load_mission({"name": "abreast", "origin": {"lat": 42, "lon": -71}, "vehicles": boats})


class Stage:
    """The real commands, log and console, with a clock that runs in a thread. A test sets `says` and `answers`."""

    def __init__(self, mission, commands, log, console):
        self.commands, self.log, self.console, self.url = commands, log, console, console.url
        self.says = {name: CALM | {"north_m": boat.start.north} for name, boat in mission.vehicles.items()}
        self.answers = dict.fromkeys(mission.vehicles)
        """A boat's refusal, or None to obey. One that is left out does not answer."""
        self.given = []
        self._obeyed = dict.fromkeys(mission.vehicles, -1)
        self.time = 0.0
        self.lock = threading.RLock()

    def tick(self):
        with self.lock:
            self.time = round(self.time + 0.1, 1)
            self.commands.update(self.time)
            for name, refusal in list(self.answers.items()):
                commands = self.commands.standing(name)
                for command in commands:
                    if command.id > self._obeyed[name]:  # at most once and in order, as on a boat
                        self._obeyed[name] = command.id
                        self.given.append((name, command.name, command.payload))
                self.commands.take_receipts(name, [Receipt(command.id, refusal) for command in commands])
            self.commands.log_changes(self.time, self.log)
            for name, fields in list(self.says.items()):
                self.console.listen(f"/{name}/tick", fields | {"time_s": self.time})
            self.log.clock(self.time)

    def event(self, boat, name, message):
        with self.lock:
            self.log.event(self.time, Event(name, message, boat))

    def end(self, outcome, reason):
        with self.lock:
            self.log.ending(self.time, outcome, reason, 0.0, 0.0)


@contextlib.contextmanager
def staged(folder, mission, running=True, chart=None, supervised=False):
    commands, over = CommandQueue(mission), threading.Event()
    with open_console(commands, chart=chart) as console:
        log = LogWriter(folder / "run.mcap", mission, speed=1.0, listen=console.listen, supervised=supervised)
        for name, boat in mission.vehicles.items():
            console.listen(f"/{name}/plan", {"paths": [[[boat.start.north, 0], [boat.start.north, 40]]]})
        stage = Stage(mission, commands, log, console)

        def keep_time():
            while running and not over.wait(0.1):
                stage.tick()

        thread = threading.Thread(target=keep_time)
        thread.start()
        try:
            yield stage
        finally:
            over.set()
            thread.join()
            log.close()


def ask(url, path, body=None, query=None, **headers):
    """The status and the text of the answer. The token is the address's own, unless `query` is given."""
    parts = urlsplit(url)
    with contextlib.closing(http.client.HTTPConnection(parts.netloc, timeout=60)) as connection:
        target = f"{path}?{parts.query if query is None else query}"
        payload = body if body is None or isinstance(body, bytes) else json.dumps(body)
        connection.request("GET" if body is None else "POST", target, payload, headers)
        answer = connection.getresponse()
        return answer.status, answer.read().decode()


def dial(url, **options):
    return connect(url.replace("http:", "ws:").replace("/?", "/live?"), proxy=None, max_size=None, **options)


def news_when(socket, wanted):
    """The first news for which `wanted` is true."""
    for _ in range(600):
        socket.send("next")
        news = json.loads(socket.recv(60))
        if "boats" in news and wanted(news):
            return news
    raise AssertionError(f"it never came; the last was {news}")
