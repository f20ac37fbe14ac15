"""One timeline from an autopilot's clock, which starts again at each boot."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_OUT_OF_STEP_S = 5.0  # messages are never reordered by this much
_REBOOT_GAP_S = 10.0  # long enough that no fit or tube spans it
_NEIGHBOURS = 3  # on each side


def stands_out(values: Array, tolerance: float) -> NDArray[np.bool_]:
    """Whether each is far from the median of its neighbours. A step to a new level is not."""
    from scipy.ndimage import median_filter  # slow to import, and only these logs need it

    if len(values) <= 2 * _NEIGHBOURS:
        return np.zeros(len(values), bool)
    return np.asarray(np.abs(values - median_filter(values, 2 * _NEIGHBOURS + 1, mode="mirror")) > tolerance)


def timeline(stamps: Array, notes: list[str]) -> Array:
    """Seconds for each of the clock's readings, which are in the file's order. NaN for one that is not believed."""
    stray = stands_out(stamps, _OUT_OF_STEP_S)
    kept = stamps[~stray]
    steps = np.diff(kept, prepend=kept[:1])
    reboots = steps < -_OUT_OF_STEP_S
    time = np.full(len(stamps), np.nan)
    time[~stray] = kept + np.cumsum(np.where(reboots, _REBOOT_GAP_S - steps, 0.0))
    if stray.any():
        notes.append(f"Skipped {stray.sum():,} of its messages, whose times are out of step with the rest.")
    if count := int(reboots.sum()):
        notes.append(
            f"The autopilot rebooted {'once' if count == 1 else f'{count} times'}. "
            f"The parts are joined with a gap of {_REBOOT_GAP_S:g} s, however long it took."
        )
    return time
