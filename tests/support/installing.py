"""Making a plugin's package visible to heronfleet, without pip."""

import os
import tomllib
from pathlib import Path


def as_if_installed(project: Path, site: Path) -> dict[str, str]:
    """An environment that has a project as an editable install would leave it, with only `site` written to."""
    table = tomllib.loads((project / "pyproject.toml").read_text())["project"]
    info = site / f"{table['name'].replace('-', '_')}-{table['version']}.dist-info"
    info.mkdir(parents=True, exist_ok=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {table['name']}\nVersion: {table['version']}\n")
    points = "".join(f"{name} = {module}\n" for name, module in table["entry-points"]["heronfleet"].items())
    (info / "entry_points.txt").write_text(f"[heronfleet]\n{points}")
    paths = filter(None, (str(project), str(site), os.environ.get("PYTHONPATH")))
    return {**os.environ, "PYTHONPATH": os.pathsep.join(paths)}


def install(folder, package, source):
    """Lay out a plugin package in `folder`, and return an environment in which it is installed."""
    (folder / f"{package}.py").write_text(source)
    info = folder / f"{package}-1.2.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.2\n")
    (info / "entry_points.txt").write_text(f"[heronfleet]\n{package} = {package}\n")
    return {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, (str(folder), os.environ.get("PYTHONPATH"))))}
