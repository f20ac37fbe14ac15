"""The manual's code blocks, and following a page of instructions as a reader would."""

import os
import re
import shlex
import subprocess
import sys

from support.paths import ROOT

PAGES = {page.name: page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}
BRIEF = ("--set", "duration_s=3", "--set", "vehicles.*.safety=[]")

# Tests may not reach a package index, so `pip` only lays out what an editable install leaves. `.ci/example` uses pip.
_SHELL = """
set -eu
python() { "$PYTHON" "$@"; }
heronfleet() { python -m heronfleet "$@"; }
pytest() { python -m pytest -p no:cacheprovider "$@"; }
pip() {
  PYTHONPATH="$ROOT/tests:$PYTHONPATH" python -c 'import pathlib, sys; from support.installing import as_if_installed
as_if_installed(pathlib.Path.cwd(), pathlib.Path(sys.argv[1]))' "$SITE"
  export PYTHONPATH="$PWD:$SITE:$PYTHONPATH"
}
"""


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def follow(page, folder):
    """Run a page's commands in one shell. Each Python block is saved as the file that was last named above it."""
    script = _SHELL
    for above, language, code in re.findall(r"(.*?)^```(\w+)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE):
        names = re.findall(r"`(\w+\.py)`", above)
        script += code if language == "sh" else f"cat > {names[-1]} <<'END'\n{code}END\n"
    places = {"PYTHON": sys.executable, "ROOT": str(ROOT), "SITE": str(folder / "site")}
    env = {"PYTHONPATH": str(folder / "site"), **os.environ, **places}
    done = subprocess.run(["bash", "-c", script], cwd=folder, env=env, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def commands(page):
    lines = "".join(blocks(PAGES[page], "sh")).replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True) for line in lines]
