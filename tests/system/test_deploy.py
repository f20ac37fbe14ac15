"""Installing from deploy/, and running the commands of its units."""

import os
import shutil
import socket
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from support.deploy import DEPLOY, commands, shell, unit_line
from support.front_seat import ZERO, Seat
from support.processes import cli, free_port, wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="deploy/ is for Linux")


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
