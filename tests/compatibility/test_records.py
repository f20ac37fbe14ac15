"""The commands that record additions to the public surface."""

import shutil
import subprocess
import sys

from support.manual import blocks
from support.paths import DOCS, ROOT


def test_the_records_can_be_regenerated_but_not_so_as_to_drop_a_name(tmp_path):
    for folder in ("tests/compatibility", "docs"):
        (tmp_path / folder).mkdir(parents=True)
    shutil.copy(ROOT / "tests/compatibility/test_surface.py", tmp_path / "tests/compatibility")
    record = tmp_path / "tests/surface.txt"
    record.write_text("python heronfleet.api.Gone\n")
    surface, reference = (line.split()[1:] for line in blocks(DOCS / "compatibility.md", "sh")[0].splitlines())

    def python(*words):
        return subprocess.run([sys.executable, *words], cwd=tmp_path, capture_output=True, text=True)

    assert "api.Gone" in python(*surface).stderr and "Gone" in record.read_text()
    assert python(*surface, "--break").returncode == 0 and "python heronfleet.api.State\n" in record.read_text()
    assert python(*reference).returncode == 0 and (tmp_path / "docs/api.md").exists()
