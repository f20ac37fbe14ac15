"""Measurements that are too slow, or too noisy, to be tests."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))  # for the package `support`
