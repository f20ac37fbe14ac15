"""How XLA is led to make one tight piece of machine code of a tube. None of it changes what is computed."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax.experimental.scheduling_groups import xla_metadata_call

_VECTOR = 8  # numbers in the widest vector register
_LANES = 16  # of 32 bits, in the widest vector register
_SHORTEST_SIDE, _LONGEST_SIDE = 32, 128  # of a product of matrices that XLA does not hand to Eigen

settled: Callable[[Any], Any] = xla_metadata_call(lambda values: values, inlineable="false")
"""The same values, worked out once. XLA would otherwise work them out afresh inside every loop that reads them."""


def as_one_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Run all of a function's loops as one piece of machine code, rather than hand each to a thread pool.

    Such code cannot call Eigen or a sort, so the functions below stand in for them.
    """
    wrapped: Callable[..., Any] = xla_metadata_call(function, xla_cpu_small_call="true", inlineable="false")
    return wrapped


def row_at(array: Any, index: Any, axis: int = 0) -> Any:
    return jax.lax.dynamic_index_in_dim(array, index, axis, keepdims=False, allow_negative_indices=False)


def _put(array: Any, value: Any, index: Any) -> Any:
    return jax.lax.dynamic_update_index_in_dim(array, value, index, 0, allow_negative_indices=False)


def rows_until(last: Any, step: Callable[[Any, Any], Any], first: Any, shape: tuple[int, int]) -> Any:
    """As `jax.lax.scan`, but each step is told its index, and that of the last is given at run time.

    Later rows hold NaN."""

    def add_row(index: Any, state: Any) -> Any:
        carry, row = step(index, state[0])
        return carry, _put(state[1], row, index)

    return jax.lax.fori_loop(0, last + 1, add_row, (first, jnp.full(shape, jnp.nan)))[1]


def whole_vectors(count: int) -> int:
    """Rounded up to fill the processor's vector registers."""
    return -(-count // _VECTOR) * _VECTOR


def elementwise(function: Callable[..., Any], *matrices: Any) -> Any:
    """Apply it in one long loop. A loop along each short row would not use the vector registers."""
    return settled(function(*settled([matrix.reshape(-1) for matrix in matrices]))).reshape(matrices[0].shape)


def product(left: Any, right: Any) -> Any:
    """Of two matrices, in blocks that are small enough for XLA to multiply by itself."""
    if not right.size:
        return jnp.zeros((len(left), right.shape[1]))
    total: Any = 0.0
    for across, down in zip(_blocks(left, _LONGEST_SIDE, axis=1), _blocks(right, _LONGEST_SIDE), strict=True):
        rights = [settled(block) for block in _blocks(down, _LONGEST_SIDE, axis=1)]
        total = total + jnp.block([[settled(rows) @ it for it in rights] for rows in _blocks(across, _SHORTEST_SIDE)])
    return total


def _blocks(array: Any, size: int, axis: int = 0) -> list[Any]:
    return jnp.split(array, list(range(size, array.shape[axis], size)), axis)


def largest_first(sizes: Any) -> Any:
    """The indices that sort positive sizes, to about five digits. Each comes once, even for NaN."""
    count = len(sizes)
    # Positive floats sort as their bits do. The last few bits give way to the index, so that no two keys tie.
    bits = jax.lax.bitcast_convert_type(sizes.astype(jnp.float32), jnp.int32)
    keys = (bits | (2 ** count.bit_length() - 1)) - jax.lax.iota(jnp.int32, count)
    keys = settled(jnp.pad(keys, (0, -count % _LANES), constant_values=-(2**31)))
    rank = settled((keys[:, None] > keys).sum(axis=0, dtype=jnp.int32))[:count]
    order = jnp.zeros(count, jnp.int32)
    return jax.lax.fori_loop(0, count, lambda index, order: _put(order, jnp.int32(index), row_at(rank, index)), order)


def columns(matrix: Any, indices: Any) -> Any:
    return matrix.at[..., indices].get(mode="promise_in_bounds", wrap_negative_indices=False)
