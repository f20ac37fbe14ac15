"""Takes a plugin through a passage, and compares what it said."""

import contextlib
import math
import traceback
from collections.abc import Iterator, Mapping
from pathlib import Path

from heronfleet.testing._answers import Flaw
from heronfleet.testing._bench import DT, Bench
from heronfleet.testing._drivers import DRIVERS, Driver
from heronfleet.testing._scenes import Passage

Answers = list[dict[str, float]]

_OWN_CODE = str(Path(__file__).parents[1]) + "/"


@contextlib.contextmanager
def located(where: str) -> Iterator[None]:
    """Say where a flaw showed, and make a flaw of anything that the plugin raises."""
    try:
        yield
    except Flaw as flaw:
        raise Flaw(f"{where}, {flaw}") from None
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)[2:]
        shown = [frame for frame in frames if not frame.filename.startswith(_OWN_CODE)] or frames[-1:]
        lines = "".join(traceback.format_list(shown[:3])).rstrip()
        raise Flaw(f"{where}, it raised {type(error).__name__}: {error}\n{lines}") from None


def ticking(bench: Bench, passage: Passage) -> Iterator[tuple[Driver, dict[str, float]]]:
    """A new instance, and its answer at each tick."""
    with located("in __init__"):
        driver = DRIVERS[bench.kind](bench, passage)
    with contextlib.closing(driver):
        for tick in passage.ticks():
            with located(f"{passage.described}, at {tick.time:.1f} s"):
                answer = driver.tick(tick)
            yield driver, answer


def answers(bench: Bench, passage: Passage) -> Answers:
    return [answer for _, answer in ticking(bench, passage)]


def finished(bench: Bench, passage: Passage) -> Driver:
    return [driver for driver, _ in ticking(bench, passage)][-1]


def difference(first: Mapping[str, float], second: Mapping[str, float], tolerance: float) -> str | None:
    for name in {**first, **second}:
        one, other = first.get(name, math.nan), second.get(name, math.nan)
        if not math.isclose(one, other, rel_tol=tolerance, abs_tol=tolerance):
            shown = ("absent" if math.isnan(value) else f"{value:.8g}" for value in (one, other))
            return "{} is {} against {}".format(name, *shown)
    return None


def first_difference(first: Answers, second: Answers, tolerance: float = 0.0) -> str | None:
    for index, (one, other) in enumerate(zip(first, second, strict=True)):
        if found := difference(one, other, tolerance):
            return f"at {index * DT:.1f} s {found}"
    return None
