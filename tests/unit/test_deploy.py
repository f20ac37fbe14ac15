"""The files in deploy/, as far as they can be tried without systemd running or a container engine."""

import os
import shutil
import sys

import pytest
import typer
import yaml

from heronfleet._cli import app, options
from support.deploy import COMMANDS, DEPLOY, PAGE, commands, shell, unit_line

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="deploy/ is for Linux")


def parsed(arguments):
    """The values that the command line would take from these. It raises if it would refuse them."""
    return typer.main.get_command(app).commands[arguments[0]].make_context(arguments[0], arguments[1:]).params


def test_a_bundle_overwrites_nothing_and_leaves_nothing_half_made(tmp_path):
    assert shell(DEPLOY / "bundle", tmp_path).returncode == 2 and tmp_path.exists()
    assert shell(DEPLOY / "bundle", tmp_path / "new", env=os.environ | {"PYTHON": "false"}).returncode
    assert not any(tmp_path.iterdir())


def test_the_units_commands_are_valid_and_nothing_arms_by_itself():
    agent = parsed(unit_line("boat", "ExecStart", VEHICLE="guide", SHORE="tcp://127.0.0.1:29600")[1:])
    assert (agent["vehicle"], agent["shore"]) == ("guide", "tcp://127.0.0.1:29600")
    assert not parsed(unit_line("shore", "ExecStart")[1:])["arm"]
    assert unit_line("shore", "Restart") == ["no"]
    assert "\n[Install]" not in (DEPLOY / "systemd/heronfleet-shore.service").read_text()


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


def test_the_manual_owns_up_to_the_commands_that_no_test_runs():
    admitted = "".join(line for line in PAGE.splitlines() if "**Not run**" in line)
    for words in COMMANDS:
        # The fixture `installed` runs the install, with a folder in place of /.
        is_run = words[0] in ("heronfleet", "deploy/bundle") or words == ["sudo", "bash", "bundle/install"]
        assert is_run or f"`{' '.join(words[:2])}`" in admitted
        for word in words:
            assert not word.startswith("deploy/") or (DEPLOY.parent / word).exists()
            assert not word.startswith("heronfleet-") or (DEPLOY / f"systemd/{word}.service").exists()
