"""The table from the paper's equations names code that exists."""

import re

from support.paths import ROOT


def test_each_row_names_a_definition_in_its_file():
    rows = re.findall(r"\| `(\S+\.py)` \| `(\S+)` \|", (ROOT / "docs" / "method.md").read_text(encoding="utf-8"))
    sources = [path for part in ("orchestrator", "vehicles", "plugins") for path in (ROOT / part).rglob("*.py")]
    assert len(rows) > 20
    for file, name in rows:
        (source,) = (path.read_text(encoding="utf-8") for path in sources if path.match(file))
        assert all(re.search(rf"(class|def) {part}\b", source) for part in name.split(".")), name
