"""Places in the checkout."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
EXAMPLE = ROOT / "examples/mpc"
SAMPLES = ROOT / "tests/samples"
STORED = ROOT / "tests/stored"
