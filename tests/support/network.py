"""A poor radio between network namespaces: vde's wirefilter delays packets, and nftables loses them."""

import contextlib
import os
import secrets
import shutil
import subprocess
import tempfile
from pathlib import Path

from support.processes import wait_for

TOOLS = ("ip", "nft", "vde_switch", "wirefilter")


def why_not():
    """Why no such network can be made here, if it cannot."""
    if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
        return f"needs {', '.join(missing)}"
    if os.geteuid() or subprocess.run(["unshare", "--net", "true"], check=False, capture_output=True).returncode:
        return "needs root, to make network namespaces"
    return None


class Network(contextlib.ExitStack):
    """A namespace for the shore and for each boat, joined through one more that stands for the air."""

    shore = "10.77.0.1"

    def __init__(self, boats):
        super().__init__()
        self._boats, self._stem = list(boats), f"hf{secrets.token_hex(3)}"

    def inside(self, host):
        return ("ip", "netns", "exec", f"{self._stem}-{host}")

    def build(self, delay_ms):
        """Each packet between a boat and the shore takes this long, each way."""
        sockets = Path(self.enter_context(tempfile.TemporaryDirectory()))
        for host in ("air", "shore", *self._boats):
            subprocess.run(["ip", "netns", "add", f"{self._stem}-{host}"], check=True)
            self.callback(subprocess.run, ["ip", "netns", "del", f"{self._stem}-{host}"], check=False)
            self._ip(host, "link set lo up")
        self._bridge("medium")
        for i, host in enumerate(("shore", *self._boats)):
            self._ip("air", f"link add h{i} type veth peer name radio netns {self._stem}-{host}")
            self._ip(host, f"address add 10.77.0.{i + 1}/24 dev radio", "link set radio up")
            if host == "shore":
                self._ip("air", f"link set h{i} master medium up")
                continue
            self._bridge(f"own{i}")
            self._ip("air", f"tuntap add a{i} mode tap", f"tuntap add b{i} mode tap", f"link set b{i} master medium up")
            self._ip("air", f"link set a{i} master own{i} up", f"link set h{i} master own{i} up")
            self._daemon("vde_switch", "--hub", "--tap", f"a{i}", "--sock", sockets / host)
            wait_for((sockets / host / "ctl").exists)
            self._daemon("wirefilter", "-v", f"{sockets / host}:tap://b{i}", "-d", delay_ms)
        return self

    def lose(self, percent):
        """Lose this share of packets, each way. 100 is a partition."""
        chance = "" if percent == 100 else f"numgen random mod 100 < {percent}"
        chain = f'type filter hook input priority 0; iifname "radio" {chance} drop;'
        rules = f"flush ruleset\ntable ip air {{ chain arriving {{ {chain} }}; }}"
        for host in ("shore", *self._boats):
            subprocess.run([*self.inside(host), "nft", "-f", "-"], input=rules, text=True, check=True)

    def _ip(self, host, *commands):
        for command in commands:
            subprocess.run([*self.inside(host), "ip", *command.split()], check=True)

    def _bridge(self, name):
        self._ip("air", f"link add {name} type bridge", f"link set {name} up")

    def _daemon(self, *command):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        # Each leaves when its standard input ends, so that is a pipe which stays open.
        process = subprocess.Popen([*self.inside("air"), *map(str, command)], stdin=subprocess.PIPE, **quiet)
        self.enter_context(process)
        self.callback(process.kill)
