"""Mission keys crossed with seeds, as `heronfleet sweep` is asked for them."""

import itertools
import math
import shlex
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from heronfleet._errors import InputError
from heronfleet._mission import Mission, load_mission
from heronfleet._mission.overrides import parse_assignments, parse_value
from heronfleet._mission.real_boats import real_boats
from heronfleet._sweep.jobs import Job, Label, digest_of, unseeded
from heronfleet._text.writing import is_utf8

MAX_COMBINATIONS = 10_000
MAX_RUNS = 1_000_000


@dataclass(frozen=True)
class Choice:
    """One value of a varied key."""

    text: str  # as it was typed
    value: Any

    @property
    def label(self) -> Label:
        return self.value if type(self.value) in (str, int, float) else self.text


def parse_axis(text: str) -> tuple[str, list[Choice]]:
    """Split `dotted.key=a,b`."""
    key, equals, values = (part.strip() for part in text.partition("="))
    if not (key and equals):
        raise InputError(f"--vary {text}: write it as dotted.key=A,B, such as environment.wind.speed=0,5")
    choices: dict[str, Choice] = {}
    for piece in _split(values):
        if not piece:
            raise InputError(f"--vary {key}: a value is empty. Put one comma between values, and none at the ends")
        try:
            value = parse_value(piece)
        except InputError as error:
            raise InputError(f"--vary {key}: {error}") from error
        identity = repr(_plain(value))
        if identity in choices:
            raise InputError(f"--vary {key}: the value {piece} is given twice. For more runs, raise --seeds")
        choices[identity] = Choice(piece, value)
    return key, list(choices.values())


def _split(text: str) -> Iterator[str]:
    """Cut at each comma that is outside brackets and quotes."""
    start, depth, quote, escaped = 0, 0, "", False
    for i, char in enumerate(text):
        if quote:
            quote, escaped = "" if char == quote and not escaped else quote, quote + char == '"\\' and not escaped
        elif char in "\"'" and text[start : i + 1].lstrip()[0] in "[{\"'":  # in a bare word, it is an apostrophe
            quote = char
        elif char == "," and depth <= 0:
            yield text[start:i].strip()
            start, depth = i + 1, 0
        else:
            depth += (char in "[{") - (char in "]}")
    yield text[start:].strip()


def _plain(value: Any) -> Any:
    """The same for two spellings of one value, such as 1 and 1.0."""
    if isinstance(value, dict):
        return {key: _plain(value[key]) for key in sorted(value)}
    if isinstance(value, list):
        return list(map(_plain, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value


class Grid:
    """Every combination of the varied values. The first key changes slowest, and the seed fastest."""

    def __init__(self, source: str, varied: list[str], settings: list[str], seeds: range) -> None:
        self.seeds = seeds
        self._source, self._settings = source, settings
        if not all(map(is_utf8, (source, *varied, *settings))):
            raise InputError("an argument is not valid UTF-8. Retype it")
        self._fixed = parse_assignments(settings)
        if "seed" in self._fixed:
            raise InputError("--set seed: a sweep sets the seed itself. Use --first-seed and --seeds")
        self._axes: dict[str, list[Choice]] = {}
        for key, choices in map(parse_axis, varied):
            self._check_key(key)
            self._axes[key] = choices
        self.size = math.prod(map(len, self._axes.values()))
        runs = self.size * (seeds.stop - seeds.start)
        for count, noun, limit in ((self.size, "combinations", MAX_COMBINATIONS), (runs, "runs", MAX_RUNS)):
            if count > limit:
                raise InputError(
                    f"the sweep has {count:,} {noun}, and the limit is {limit:,}. Split it, or thin it out"
                )

    def _check_key(self, key: str) -> None:
        if key == "seed":
            raise InputError("--vary seed: every combination is run with each seed. Use --seeds and --first-seed")
        if key in self._axes:
            raise InputError(f"--vary {key}: the key is given twice. List all its values in one --vary")
        if key in self._fixed:
            raise InputError(f"--vary {key}: --set fixes it too. Drop one of them")

    def jobs(self, checked: Callable[[int], None] = lambda combinations: None) -> Iterator[Job]:
        """Load each combination in turn, and yield its job for each seed."""
        digests: dict[tuple[str, ...], str] = {}
        for choices in itertools.product(*self._axes.values()):
            chosen = dict(zip(self._axes, choices, strict=True))
            mission = self._load(chosen)
            digests[tuple(choice.text for choice in choices)] = digest_of(unseeded(mission))
            checked(len(digests))
            labels = {key: choice.label for key, choice in chosen.items()}
            stem = "".join(f"{key}={labels[key]!r} " for key in sorted(labels))
            for seed in self.seeds:
                yield Job(f"{stem}seed={seed}", labels, mission.model_copy(update={"seed": seed}))
        self._check_effects(digests)

    def _load(self, chosen: Mapping[str, Choice]) -> Mission:
        values = {key: choice.value for key, choice in chosen.items()}
        controller = str(values.pop("controller")) if "controller" in values else None
        # With the last seed, which is the one that may be out of range.
        mission = load_mission(self._source, seed=self.seeds[-1], controller=controller, overrides=self._fixed | values)
        if real := real_boats(mission):
            raise InputError(
                f"{self._source}: {real[0]} is a real boat, and a sweep only simulates. Set its platform to heron-sim"
            )
        if mission.link.address:
            raise InputError(f"{self._source}: link.address: a sweep cannot wait for boats on other hosts. Remove it")
        return mission

    def _check_effects(self, digests: Mapping[tuple[str, ...], str]) -> None:
        """A key that changes nothing would pass for one that makes no difference to the boats."""
        for i, (key, choices) in enumerate(self._axes.items()):
            distinct = {(texts[:i], texts[i + 1 :], digest) for texts, digest in digests.items()}
            if len(choices) > 1 and len(distinct) * len(choices) == len(digests):
                raise InputError(
                    f"--vary {key}: all its values give the same mission. "
                    "Check that a * in it matches something, and that no other --set or --vary replaces it"
                )

    def command(self, labels: Mapping[str, Label], seed: int) -> str:
        """The shell command that repeats one run."""
        texts = {key: next(c.text for c in self._axes[key] if c.label == label) for key, label in labels.items()}
        words = ["heronfleet", "run", self._source]
        if controller := labels.get("controller"):
            words += ["--controller", str(controller)]
        for setting in (*self._settings, *(f"{key}={text}" for key, text in texts.items() if key != "controller")):
            words += ["--set", setting]
        return shlex.join([*words, "--seed", str(seed)])
