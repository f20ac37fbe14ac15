"""From logs to a fitted hull, checked on data that the fit never saw."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from heronfleet._errors import InputError
from heronfleet._identify.fit import WINDOW, Fit, fit_hull
from heronfleet._identify.forecast import AHEAD, PAST, Forecasts, forecast, rms
from heronfleet._identify.limits import partly_known, stood_in
from heronfleet._identify.margins import platform_settings, safety_settings
from heronfleet._identify.unknowns import Unknowns
from heronfleet._identify.windows import Ticks, Windows, fitted_channels, usable_starts
from heronfleet._recordings.samples import DT, LONGEST_GAP_S, Samples
from heronfleet._recordings.signs import suspicions
from heronfleet.api import Hull

MOST_LOGS = 20
_BLOCK, _HOLD_OUT_EVERY = 150, 4  # ticks; blocks
_FEWEST_WINDOWS, _MOST_WINDOWS, _MOST_FORECASTS = 4, 300, 2000
_IDLE = 2.0  # percent


@dataclass(frozen=True, eq=False)
class Study:
    fit: Fit
    fitted: Sequence[Samples]
    checked: Sequence[Samples]
    """These are `fitted` again, if parts of them were held out."""
    forecasts: Forecasts
    """Of the held-out data alone."""
    stood_in: dict[str, str]
    partly_known: dict[str, str]
    platform: dict[str, Any]
    safety: dict[str, Any]
    warnings: list[str]

    @property
    def held_out(self) -> str:
        if self.checked is self.fitted:
            return f"every fourth {_BLOCK * DT:.0f} s of the logs"
        return ", ".join(log.name for log in self.checked)


def study(
    logs: Sequence[Samples],
    checks: Sequence[Samples] = (),
    mass: float | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Study:
    """With no `checks`, parts of `logs` are held out."""
    for log in (*logs, *checks):
        _refuse_if_unusable(log)
    held = [np.arange(log.ticks) // _BLOCK % _HOLD_OUT_EVERY == (-1 if checks else 2) for log in logs]
    free = [~part for part in held]
    starts = _spread(logs, WINDOW, WINDOW // 2, free, _MOST_WINDOWS)
    warnings = [text for log in (*logs, *checks) for text in suspicions(log)]
    if sum(map(len, starts)) < _FEWEST_WINDOWS:
        raise _refusal(logs, f"too short. Log a minute or more, with no gap over {LONGEST_GAP_S} s", warnings)
    windows = Windows.cut(logs, starts, WINDOW)
    if np.ptp(windows.thrust, axis=(1, 2)).max() < _IDLE:
        raise _refusal(logs, "the thrust hardly changes, so nothing can be fitted. Log steps and turns", warnings)
    checked = checks or logs
    later = _spread(checked, PAST + AHEAD, 10, [True] * len(checks) or held, _MOST_FORECASTS)
    earlier = _spread(logs, PAST + AHEAD, 10, free, _MOST_FORECASTS)
    if not (sum(map(len, later)) and sum(map(len, earlier))):
        raise _refusal(checked, "too short, or too full of gaps, to check a fit on. Log a minute or more", warnings)

    fit = fit_hull(windows, Unknowns(mass or Hull().mass, len(logs)), progress)
    forecasts = forecast(fit, checked, later)
    return Study(
        fit,
        logs,
        checked,
        forecasts,
        stood_in(fit, windows, mass is not None),
        partly_known(fit, windows),
        platform_settings(fit.hull),
        safety_settings(fit, forecast(fit, logs, earlier), logs),
        [*warnings, *_poor_forecasts(forecasts)],
    )


def _refuse_if_unusable(log: Samples) -> None:
    if log.why_no_thrust:
        raise InputError(f"{log.name}: a hull cannot be fitted without left and right thrust, and {log.why_no_thrust}")
    if not log.has_thrust:
        raise InputError(
            f"{log.name}: the log has no left and right thrust, and a hull cannot be fitted without. If a CSV holds "
            "them under other names, give those with --mapping. `heronfleet replay` can still draw the log"
        )
    if not fitted_channels(log):
        raise InputError(f"{log.name}: the log has no position and no speed. Name their columns with --mapping")


def _refusal(logs: Sequence[Samples], cause: str, warnings: list[str]) -> InputError:
    return InputError("\n".join([f"{', '.join(log.name for log in logs)}: {cause}", *warnings]))


def _spread(logs: Sequence[Samples], length: int, every: int, allowed: Sequence[Any], most: int) -> list[Ticks]:
    """Starts in each log, thinned evenly so that long logs cost no more than middling ones."""
    starts = [usable_starts(log, length, every, part) for log, part in zip(logs, allowed, strict=True)]
    stride = max(math.ceil(sum(map(len, starts)) / most), 1)
    return [first[::stride] for first in starts]


def _poor_forecasts(forecasts: Forecasts) -> list[str]:
    model, reckoned = forecasts.errors(forecasts.model), forecasts.errors(forecasts.reckoned)
    return [
        f"on held-out data, the fit predicts {key} no better than dead reckoning. Check the hull before you use it."
        for key in model
        if rms(model[key]) >= rms(reckoned[key])
    ]
