"""`check --preview` and `report --against`."""

import pytest
from playwright.sync_api import expect

from heronfleet import load_mission, open_run
from heronfleet._report.overlay import write_overlay
from heronfleet._report.preview import write_preview
from heronfleet._runs import record
from heronfleet.api import InputError
from support.browser import BOX_OF_COLOUR, HOSTILE, manual_commands, pixels_per_metre
from support.missions import NO_SAFETY, boat
from support.processes import cli


def test_a_preview_draws_the_canal_to_scale(visit, tmp_path):
    done = cli(*manual_commands("check")[0], cwd=tmp_path)
    path = tmp_path / "runs" / "canal-preview.html"
    assert done.stdout.endswith(f"Preview: {path}\n")
    page = visit(path)
    expect(page.locator(".card")).to_contain_text("sail, after 70 m")
    page.get_by_role("button", name="heron").click()
    banks = page.evaluate(BOX_OF_COLOUR, "--shore")
    assert (banks["bottom"] - banks["top"]) / pixels_per_metre(page) == pytest.approx(8, abs=0.2)


def test_a_preview_marks_a_path_over_land_and_overwrites_only_its_own(visit, tmp_path):
    rock = {"keep": "outside", "circle": {"north": 0, "east": 20, "radius": 3}}
    mission = load_mission({"name": f"../{HOSTILE}", "regions": {"rock": rock}, "vehicles": {"a": boat()}})
    path = write_preview(mission, tmp_path)
    assert path.parent == tmp_path
    assert write_preview(mission, tmp_path) == path
    page = visit(path)
    expect(page.locator(".card")).to_contain_text("wrong side of rock")
    expect(page.locator("h1")).to_contain_text(HOSTILE)
    path.write_text("mine")
    with pytest.raises(InputError, match="will not overwrite"):
        write_preview(mission, tmp_path)
    assert path.read_text() == "mine"


def test_two_runs_lie_on_one_map_and_one_clock(visit, tmp_path):
    for controller, duration in (("mrac", 12), ("pid", 8)):
        mission = load_mission("canal", controller=controller, overrides=NO_SAFETY | {"duration_s": duration})
        record(mission, tmp_path / "runs" / controller, in_process=True)
    assert cli(*manual_commands("report")[0], cwd=tmp_path).returncode == 0
    page = visit(tmp_path / "runs" / "mrac" / "against-pid.html")
    page.get_by_role("slider").fill("100")
    expect(page.get_by_role("article", name="heron (mrac)")).to_contain_text("mission · l1")
    expect(page.get_by_role("article", name="heron (pid)")).to_contain_text("It ended at 8.0 s")
    expect(page.locator(".plot").first.locator(".legend")).to_have_text("heron (mrac)heron (pid)")

    log = open_run(tmp_path / "runs" / "pid")._log
    with pytest.raises(InputError, match="the same run"):
        write_overlay(log, log)
    moved = load_mission("canal", overrides=NO_SAFETY | {"duration_s": 1, "origin.lat": 40})
    with pytest.raises(InputError, match="origin"):
        write_overlay(log, record(moved, tmp_path / "moved", in_process=True)._log)
