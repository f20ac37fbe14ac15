"""`make lint-js`, on a copy of the front end with new files added."""

import shutil
import subprocess

import pytest

from support.paths import ROOT

WEB = "orchestrator/heronfleet/_report/web"
SOUND = """import { quantity } from "heronfleet/words.js";

/** @param {number} metres */
export const depth = (metres) => quantity(metres, 1, "m");
"""

pytestmark = pytest.mark.skipif(not (ROOT / "node_modules").exists(), reason="`make lint-js` installs its tools")


def check(folder, files):
    shutil.copytree(ROOT / WEB, folder / WEB)
    (folder / "node_modules").symlink_to(ROOT / "node_modules")
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with (folder / name).open("a") as file:
            file.write(text)
    return subprocess.run(["node", ROOT / ".ci/js/check.js"], cwd=folder, capture_output=True, text=True, timeout=200)


def test_new_and_unchecked_files_use_each_other_and_what_is_built_is_left_alone(tmp_path):
    uses_it = 'import { depth } from "heronfleet/sounding.js";\ndepth("deep");\n'
    done = check(
        tmp_path, {f"{WEB}/sounding.js": SOUND, f"{WEB}/report.js": uses_it, "build/a.js": "?", "runs/a.js": "?"}
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("name", "text", "fault"),
    [
        (f"{WEB}/sounding.js", f"{SOUND}const unused = 1;\n", "no-unused-vars"),
        (f"{WEB}/sounding.js", f'{SOUND}depth("deep");\n', "TS2345"),
        (f"{WEB}/sounding.js", SOUND.replace("heronfleet/", "./"), "bundle.py follows only"),
        (".tools/build/words.mjs", "export const twice = (untyped) => 2 * untyped;\n", "TS7006"),
    ],
    ids=["lint", "type", "import", "elsewhere"],
)
def test_a_fault_in_a_new_file_fails(tmp_path, name, text, fault):
    done = check(tmp_path, {name: text})
    assert done.returncode == 1 and fault in done.stdout and name in done.stdout, done.stdout + done.stderr
