"""A stock BlueBoat's values of the parameters that the emulators use, and files that change them."""

import math
import re
from collections.abc import Iterable
from pathlib import Path

from heronfleet._text.decoding import Limit, read_text
from heronfleet.api import InputError

_LIMIT = Limit("a parameter file", 1, "Name the file that QGroundControl or Mission Planner saved")
_NAME = re.compile(r"[A-Z][A-Z0-9_]{0,15}")
_RANGE = {"MIN": 1100, "TRIM": 1500, "MAX": 1900, "REVERSED": 0}

STOCK: dict[str, float] = {
    **{f"RC{number}_{key}": value for number in range(1, 9) for key, value in (_RANGE | {"DZ": 0}).items()},
    **{f"SERVO{number}_{key}": value for number in range(1, 17) for key, value in (_RANGE | {"FUNCTION": 0}).items()},
    **{"RC1_MAX": 1901, "RC1_DZ": 30, "RC3_DZ": 30, "RCMAP_ROLL": 1, "RCMAP_THROTTLE": 3},
    **{"RC_OPTIONS": 37, "RC_OVERRIDE_TIME": 3, "SYSID_MYGCS": 255, "SYSID_THISMAV": 1},
    **{"SERVO1_FUNCTION": 74, "SERVO1_TRIM": 1510, "SERVO3_FUNCTION": 73, "SERVO3_TRIM": 1510, "SERVO3_REVERSED": 1},
    **{"MOT_THST_ASYM": 1.6, "MOT_SLEWRATE": 200, "MOT_THST_EXPO": 0, "MOT_THR_MIN": 0, "MOT_THR_MAX": 100},
    **{"PILOT_STEER_TYPE": 3, "MANUAL_STR_EXPO": 0, "BATT_LOW_VOLT": 0, "WRC_ENABLE": 0},
    **{"BATT_FS_LOW_ACT": 0, "BATT_FS_CRT_ACT": 0, "FENCE_ENABLE": 0, "FENCE_ACTION": 1},
    **{
        "FS_THR_ENABLE": 0,
        "FS_THR_VALUE": 910,
        "FS_GCS_ENABLE": 2,
        "FS_GCS_TIMEOUT": 5,
        "FS_TIMEOUT": 5,
        "FS_ACTION": 4,
    },
}


def parameters_from(files: Iterable[Path]) -> dict[str, float]:
    """A line is a name and a value, which QGroundControl puts between two ids and a type."""
    values = dict(STOCK)
    for path in files:
        for number, line in enumerate(read_text(path, _LIMIT).splitlines(), start=1):
            if words := re.findall(r"[^\s,;=]+", line.partition("#")[0].upper()):
                name, text = [*(words[2:4] if words[0].isdecimal() else words), "", ""][:2]
                try:
                    value = float(text)
                except ValueError:
                    value = math.nan
                if not (_NAME.fullmatch(name) and math.isfinite(value)):
                    raise InputError(
                        f"{path}: line {number}: write a parameter's name and its value, as in FS_ACTION 2"
                    )
                values[name] = value
    return values
