"""The files in deploy/, and the commands of their page in the manual."""

import re
import shlex
import string
import subprocess

from support.paths import ROOT

DEPLOY = ROOT / "deploy"
PAGE = (DEPLOY.parent / "docs/deploy.md").read_text()
COMMANDS = [
    shlex.split(line) for block in re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL) for line in block.splitlines()
]


def commands(program):
    return [words for words in COMMANDS if words[0] == program]


def shell(*command, **keywords):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=200, check=False, **keywords)


def unit_line(unit, key, **settings):
    text = (DEPLOY / f"systemd/heronfleet-{unit}.service").read_text().replace("\\\n", " ")
    shipped = dict(re.findall(r"^(\w+)=(.*)", (DEPLOY / f"systemd/{unit}.env").read_text(), re.MULTILINE))
    assert settings.keys() <= shipped.keys()
    return string.Template(re.search(f"^{key}=-?(.*)", text, re.MULTILINE)[1]).substitute(shipped | settings).split()
