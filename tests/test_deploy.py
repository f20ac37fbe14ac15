"""The files in deploy/, as far as they can be tried without systemd running or a container engine."""

import os
import re
import shlex
import shutil
import socket
import string
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import typer
import yaml

from emulator_kit import wait_for
from field_kit import free_port
from heronfleet._cli import app, options
from kit import cli
from seat_kit import ZERO, Seat

DEPLOY = Path(__file__).parents[1] / "deploy"
PAGE = (DEPLOY.parent / "docs/deploy.md").read_text()
COMMANDS = [
    shlex.split(line) for block in re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL) for line in block.splitlines()
]

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="deploy/ is for Linux")


def commands(program):
    return [words for words in COMMANDS if words[0] == program]


def shell(*command, **keywords):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=200, check=False, **keywords)


def parsed(arguments):
    """The values that the command line would take from these. It raises if it would refuse them."""
    return typer.main.get_command(app).commands[arguments[0]].make_context(arguments[0], arguments[1:]).params


def unit_line(unit, key, **settings):
    text = (DEPLOY / f"systemd/heronfleet-{unit}.service").read_text().replace("\\\n", " ")
    shipped = dict(re.findall(r"^(\w+)=(.*)", (DEPLOY / f"systemd/{unit}.env").read_text(), re.MULTILINE))
    assert settings.keys() <= shipped.keys()
    return string.Template(re.search(f"^{key}=-?(.*)", text, re.MULTILINE)[1]).substitute(shipped | settings).split()


def write_wheel(folder, name, files):
    info = f"{name}-1.dist-info"
    files = {path.replace("INFO", info): text for path, text in files.items()} | {
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/RECORD": "",
    }
    with zipfile.ZipFile(folder / f"{name}-1-py3-none-any.whl", "w") as wheel:
        for path, text in files.items():
            wheel.writestr(path, text)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A bundle, and the root that it was installed in. Stand-ins replace the real wheels, which take minutes."""
    folder = tmp_path_factory.mktemp("deploy")
    bundle, root = folder / "a bundle", folder / "root"
    shutil.copytree(DEPLOY, bundle)
    (wheels := bundle / "wheels").mkdir()
    script = {"INFO/entry_points.txt": "[console_scripts]\nheronfleet = stand_in:main\n"}
    write_wheel(wheels, "heronfleet", {"stand_in.py": "import my_plugin\ndef main(): print('here')", **script})
    write_wheel(wheels, "my_plugin", {"my_plugin.py": ""})
    pip = Path(pytest.importorskip("pip").__file__).parent
    write_wheel(
        wheels,
        "pip",
        {"pip/__main__.py": f"import runpy\nrunpy.run_path({str(pip / '__pip-runner__.py')!r}, run_name='__main__')"},
    )
    shell("sh", "-c", "sha256sum wheels/* >SHA256SUMS", cwd=bundle)
    (root / "etc/heronfleet").mkdir(parents=True)
    (root / "etc/heronfleet/boat.env").write_text("VEHICLE=mine\n")
    done = shell("bash", bundle / "install", root, env=os.environ | {"PYTHON": sys.executable})
    assert done.returncode == 0, done.stderr
    return bundle, root


def test_an_install_keeps_settings_and_one_that_fails_keeps_the_last(installed):
    bundle, root = installed
    home = root / "opt/heronfleet"
    before = {path: path.resolve() for path in home.iterdir()}
    write_wheel(bundle / "wheels", "heronfleet", {})
    for cause in ("is damaged", "does not run here"):
        done = shell("bash", bundle / "install", root, env=os.environ | {"PYTHON": sys.executable})
        assert done.returncode == 2 and cause in done.stderr
        shell("sh", "-c", "sha256sum wheels/* >SHA256SUMS", cwd=bundle)
    assert {path: path.resolve() for path in home.iterdir()} == before
    assert shell(home / "current/bin/heronfleet").stdout == "here\n"
    assert (root / "etc/heronfleet/boat.env").read_text() == "VEHICLE=mine\n"
    assert (root / "etc/heronfleet/shore.env").exists()


def test_a_bundle_overwrites_nothing_and_leaves_nothing_half_made(tmp_path):
    assert shell(DEPLOY / "bundle", tmp_path).returncode == 2 and tmp_path.exists()
    assert shell(DEPLOY / "bundle", tmp_path / "new", env=os.environ | {"PYTHON": "false"}).returncode
    assert not any(tmp_path.iterdir())


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd-analyze is not installed")
@pytest.mark.parametrize("name", ["heronfleet-boat.service", "heronfleet-shore.service"])
def test_systemd_finds_no_fault_in_an_installed_unit(installed, tmp_path, name):
    root = installed[1]
    text = (root / "etc/systemd/system" / name).read_text().replace("/opt/", f"{root}/opt/")

    def complaints(unit):
        (tmp_path / name).write_text(unit)
        done = shell("systemd-analyze", "verify", "--man=no", tmp_path / name)
        return done.returncode or name in done.stderr

    assert not complaints(text)
    assert complaints(text.replace("Restart=", "Restrat="))


def test_the_units_commands_are_valid_and_nothing_arms_by_itself():
    agent = parsed(unit_line("boat", "ExecStart", VEHICLE="guide", SHORE="tcp://127.0.0.1:29600")[1:])
    assert (agent["vehicle"], agent["shore"]) == ("guide", "tcp://127.0.0.1:29600")
    assert not parsed(unit_line("shore", "ExecStart")[1:])["arm"]
    assert unit_line("shore", "Restart") == ["no"]
    assert "\n[Install]" not in (DEPLOY / "systemd/heronfleet-shore.service").read_text()


def test_the_boat_s_unit_sends_zero_thrust_after_the_agent_or_says_that_it_could_not(installed):
    def stop(host, port):
        program, *arguments = unit_line("boat", "ExecStopPost", FRONT_SEAT_HOST=host, FRONT_SEAT_PORT=port)
        return shell(f"{installed[1]}{program}", *arguments)

    with Seat() as seat:
        assert stop("127.0.0.1", seat.port).returncode == 0
        assert wait_for(lambda: seat.commands) == [ZERO]
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert "may still be running" in stop(*deaf.getsockname()).stderr
        assert stop("", deaf.getsockname()[1]).returncode == 2


def test_the_rehearsal_s_services_name_each_other():
    compose = yaml.safe_load((DEPLOY / "compose.yaml").read_text())
    given = {name: parsed(service["command"]) for name, service in compose["services"].items() if name != "keys"}
    missions = {
        name: options.load(p["mission"], None, None, p["settings"]) for name, p in given.items() if "mission" in p
    }
    for name, vehicle in missions["shore"].vehicles.items():
        platform = vehicle.platform.load("platform")[1]
        assert (given[platform.host]["vehicle"], given[platform.host]["port"]) == (name, platform.port)
        assert given[name]["vehicle"] == name
        assert given[name]["shore"] == missions["shore"].link.address.replace("0.0.0.0", "shore")
    assert compose["networks"]["default"]["internal"]


def test_the_manual_s_bundles_are_made_with_a_stand_in_for_pip(tmp_path):
    pip = tmp_path / "pip"  # tests may not reach a package index
    pip.write_text('#!/bin/sh\necho "$@"\ntouch bundle/wheels/heronfleet-1.whl\n')
    pip.chmod(0o755)
    (tmp_path / "deploy").symlink_to(DEPLOY)
    for words, platforms in zip(commands("deploy/bundle"), (0, 5), strict=True):
        done = shell("bash", "-c", " ".join(words), cwd=tmp_path, env=os.environ | {"PYTHON": str(pip)})
        assert done.stdout.count("_aarch64") == platforms and "sudo bash bundle/install" in done.stdout, done.stderr
        assert shell("sha256sum", "--check", "SHA256SUMS", cwd=tmp_path / "bundle").returncode == 0
        shutil.rmtree(tmp_path / "bundle")


def test_the_manual_s_keys_let_the_shore_wait_for_its_boats(tmp_path):
    keys, run = (words[1:] for words in commands("heronfleet"))
    assert cli(*keys, cwd=tmp_path).returncode == 0
    shutil.copy(DEPLOY.parent / "missions/unrep.toml", tmp_path / "mission.toml")
    command = [sys.executable, "-m", "heronfleet", *run, "--set", f"link.address=tcp://127.0.0.1:{free_port()}"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as shore:
        try:
            assert any(line.endswith("for guide and approach\n") for line in shore.stderr)
        finally:
            shore.terminate()


def test_the_manual_owns_up_to_the_commands_that_no_test_runs():
    admitted = "".join(line for line in PAGE.splitlines() if "**Not run**" in line)
    for words in COMMANDS:
        # The fixture `installed` runs the install, with a folder in place of /.
        is_run = words[0] in ("heronfleet", "deploy/bundle") or words == ["sudo", "bash", "bundle/install"]
        assert is_run or f"`{' '.join(words[:2])}`" in admitted
        for word in words:
            assert not word.startswith("deploy/") or (DEPLOY.parent / word).exists()
            assert not word.startswith("heronfleet-") or (DEPLOY / f"systemd/{word}.service").exists()
