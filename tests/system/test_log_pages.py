"""The pages that `identify` and `replay` write, in Chromium."""

import pytest
from typer.testing import CliRunner

from heronfleet import open_run
from heronfleet._cli import app
from heronfleet._recordings import read_recording
from support.sea_trials import OTHER_BOAT, sea_trial

NAME = "<img src=x onerror=alert(1)>"


def heronfleet(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_the_page_draws_offline_and_keeps_names_as_text(visit, tmp_path):
    trial = sea_trial(tmp_path / f"{NAME}.csv", OTHER_BOAT, 240)
    heronfleet("identify", trial, "--out", tmp_path / "boat.toml", "--mass", 45)
    page = visit(tmp_path / "boat.html")
    assert NAME in page.locator("p").first.inner_text()
    page.wait_for_function("document.querySelectorAll('.chart .scatterlayer .trace').length === 7")


def test_a_log_without_thrust_gets_its_map_and_plots(visit, tmp_path):
    trial = sea_trial(tmp_path / "trial.csv", OTHER_BOAT, 20, seed=7, levels=(20, 60, 100))
    (tmp_path / "bare.csv").write_text("".join(f"{line.rsplit(',', 2)[0]}\n" for line in trial.read_text().split()))
    assert "no tubes were made" in heronfleet("replay", tmp_path / "bare.csv", "--out", tmp_path / "a").stdout
    east = read_recording(trial).series["east"].value
    assert open_run(tmp_path / "a").track("boat")["east_m"][::2] == pytest.approx(east)
    page = visit(tmp_path / "a" / "report.html")
    page.locator("canvas.water").wait_for()
    page.get_by_text("Logged speed").first.wait_for(state="attached")
