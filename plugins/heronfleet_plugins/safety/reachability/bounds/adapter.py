"""Makes jax_verify 1.0, of 2020, run on a current jax, and leaves jax's modules as they were.

Only its graph walker is used, with this package's own rules. Its CROWN-IBP is never called: it bounds
(x + x) + 5 on [0, 1] as [10, 12].
"""

import contextlib
import importlib
import types
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import jax
import jax.extend.core

from heronfleet_plugins.safety.reachability.bounds.closed_loop import UnboundableError

_CORE = {name: getattr(jax.extend.core, name) for name in ("Primitive", "Var", "Literal", "Jaxpr")}


@contextlib.contextmanager
def _lent(module: types.ModuleType, names: dict[str, Any]) -> Iterator[None]:
    missing = {name: value for name, value in names.items() if name not in vars(module)}
    vars(module).update(missing)
    try:
        yield
    finally:
        for name in missing:
            del vars(module)[name]


def _bare_primitive(dtypes: Any, name: str, *args: Any, **kwargs: Any) -> Any:
    return jax.extend.core.Primitive(name)


class _OldJax:
    """What `jax` meant to jax_verify's graph walker."""

    core = types.SimpleNamespace(**_CORE)
    tree_map = staticmethod(jax.tree.map)
    # With no primitive taken for a subgraph, a nested call is refused.
    xla = types.SimpleNamespace(xla_call_p=None)
    custom_derivatives = types.SimpleNamespace(custom_jvp_call_jaxpr_p=None)

    def __getattr__(self, name: str) -> Any:
        return getattr(jax, name)


with _lent(jax.core, _CORE), _lent(jax.lax, {"standard_naryop": _bare_primitive}):
    _walker: Any = importlib.import_module("jax_verify.src.bound_propagation")
_walker.jax = _OldJax()

Bound: Any = _walker.Bound
GraphTransform: Any = _walker.GraphTransform


class Shared:
    """Stands in a graph for a primitive whose result is used more than once."""

    multiple_results = False

    def __init__(self, primitive: Any) -> None:
        self.name, self.bind = primitive.name, primitive.bind


def _walkable(graph: Any) -> Any:
    """The graph, less the operations that no output depends on, and with those that are shared marked."""
    uses, kept = Counter(map(id, graph.outvars)), []
    for equation in reversed(graph.eqns):
        if not uses.keys().isdisjoint(map(id, equation.outvars)):
            # The walker takes each operation to give one value, even an operation on fixed numbers alone.
            if equation.primitive.multiple_results:
                raise UnboundableError(f"there is no bound rule for '{equation.primitive.name}'")
            for value in equation.invars:
                uses[id(value)] += equation.primitive.name != "centre"  # which takes none of its slack
            shared = uses[id(equation.outvars[0])] > 1
            kept.append(equation.replace(primitive=Shared(equation.primitive)) if shared else equation)
    return graph.replace(eqns=kept[::-1])


def propagate(transform: Any, function: Callable[..., Any], *arguments: Sequence[Any]) -> Any:
    """Have jax_verify push the bounds among `arguments` through `function`, by the transform's rules."""

    def inlined(*values: Any) -> Any:
        with jax.disable_jit():
            return function(*values)

    return _walker.bound_propagation(transform, inlined, *arguments, graph_simplifier=_walkable)[0]
