"""How XLA is asked to compile a tube. All of it is about speed; none of it changes a result."""

import contextlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
from jax.experimental.scheduling_groups import xla_metadata_call

# A step is hundreds of loops over short vectors. XLA's defaults suit few loops over long ones.
_OPTIONS: dict[str, Any] = {
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_cpu_multi_thread_eigen": False,
    "xla_disable_hlo_passes": "tree_reduction_rewriter,cpu-parallel-task-assigner",
}


def as_one_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Run all of a function's loops as one piece of machine code, rather than hand each to a thread pool."""
    wrapped: Callable[..., Any] = xla_metadata_call(function, xla_cpu_small_call="true", inlineable="false")
    return wrapped


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use. The code is kept between runs, unless the host program has its own place for that."""
    if jax.config.jax_compilation_cache_dir is None:  # type: ignore[attr-defined]
        with contextlib.suppress(OSError, RuntimeError):  # no home, or a read-only one: compile each time
            folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "heronfleet", "jax")
            folder.mkdir(parents=True, exist_ok=True)
            jax.config.update("jax_compilation_cache_dir", str(folder))
    return jax.jit(function, compiler_options=_OPTIONS)
