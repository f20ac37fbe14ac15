"""Controllers and guidance written once, as a rule from which both `step` and `law` follow."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from heronfleet.api._laws import Law, Maths
from heronfleet.api._plugins import Controller, Guidance
from heronfleet.api._situations import Advice, Situation
from heronfleet.api._values import Demand, Effort, Sent, Setpoint, State, Thrust

_xp = Maths()
_edition = 0


def distrust_compiled_rules() -> None:
    """Call between a script's runs. A reload, or a changed global, can alter a rule and leave it the same object."""
    global _edition
    _edition += 1


@dataclass(frozen=True)
class _Step:
    """A rule with its settings, in the form that `Law` takes."""

    rule: Callable[..., Any]
    params: Any = field(hash=False)  # may hold a list; it still counts for equality
    dt: float
    edition: int

    def __call__(self, xp: Maths, memory: tuple[Any, ...], inputs: tuple[()], *known: Any) -> Any:
        answer = self.rule(xp, self.params, self.dt, memory, *known)
        if not (type(answer) is tuple and len(answer) == 2 and _is_as_long(answer[1], memory)):
            raise TypeError(
                f"{self.rule.__qualname__} must return its output and the next memory, a tuple of {len(memory)} "
                f"numbers as in the class's `memory`. It gave {answer!r}"
            )
        return answer[0], tuple(answer[1])


def _is_as_long(after: object, before: tuple[Any, ...]) -> bool:
    return isinstance(after, tuple | list) and len(after) == len(before)


def _law_of(plugin: "LawController | LawGuidance") -> Law:
    # From the class, so that the rule cannot reach the instance.
    step = _Step(type(plugin).rule, plugin.params, plugin.context.dt, _edition)
    return Law(step, tuple(map(float, plugin.memory)))


class LawController(Controller):
    """A controller that is one pure function, and so can be certified."""

    memory: tuple[float, ...] = ()
    """All that it carries from tick to tick. Give the first values here, or set them in `take_over`."""

    @staticmethod
    @abstractmethod
    def rule(
        xp: Maths, params: Any, dt: float, memory: tuple[Any, ...], state: State, setpoint: Setpoint, sent: Sent
    ) -> tuple[Effort | Thrust, tuple[Any, ...]]:
        """This tick's output and the next memory, by arithmetic and `xp` alone, with no branch on a value."""

    def step(self, state: State, setpoint: Setpoint, sent: Sent) -> Effort | Thrust:
        law = _law_of(self)
        output: Effort | Thrust
        output, self.memory = law.step(_xp, law.memory, (), state, setpoint, sent)
        return output

    def law(self) -> Law:
        return _law_of(self)


class LawGuidance(Guidance):
    """Guidance that is one pure function of the boat's own state, and so can be certified."""

    memory: tuple[float, ...] = ()
    """All that it carries from tick to tick. Give the first values here."""
    _was_done = False

    @staticmethod
    @abstractmethod
    def rule(
        xp: Maths, params: Any, dt: float, memory: tuple[Any, ...], state: State
    ) -> tuple[Demand, tuple[Any, ...]]:
        """This tick's demand and the next memory, by arithmetic and `xp` alone, with no branch on a value."""

    def is_done(self, situation: Situation) -> bool:
        """Whether it has reached its end, if it sets `has_end`. It then stays done, and the rule goes on steering."""
        return False

    def step(self, situation: Situation) -> Advice:
        law = _law_of(self)
        demand, self.memory = law.step(_xp, law.memory, (), situation.state)
        self._was_done = self._was_done or bool(self.is_done(situation))
        return Advice(demand, done=self._was_done)

    def law(self) -> Law:
        return _law_of(self)
