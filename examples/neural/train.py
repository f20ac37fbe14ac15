"""Trains the network to make the MPC example's first move, and writes its weights. It needs that example installed."""

import jax
import jax.numpy as jnp
import numpy as np
from heronfleet_mpc.controller import Mpc
from heronfleet_mpc.planner import Planner
from heronfleet_neural import network

SEED, DT = 0, 0.1
EPISODES, TICKS = 150, 100
STEPS, BATCH = 8000, 256
DECAY = 2e-5  # small weights keep each tanh near its straight part, where it is bounded most tightly


def demonstrations(random):
    """The MPC steers its own model after changing demands, under changing loads, with its commands jogged."""
    planner, rows = Planner(Mpc.Params(), DT), []
    for _ in range(EPISODES):
        now, last, plan = np.array([random.uniform(0, 1.5), 0, 0, 5, 5]), np.full(2, 5.0), np.full(20, 5.0)
        load, roughness = random.normal(0, (7, 0, 2.5)), random.uniform(0.2, 2)
        for tick in range(TICKS):
            if tick % 25 == 0:
                wanted = np.array([random.uniform(0, 1.6), random.normal(0, 0.12)])
            load = load + roughness * random.normal(0, (0.3, 0, 0.1))
            now[:3] += roughness * random.normal(0, (0.01, 0.01, 0.005))
            plan = planner.improve(planner.improve(plan, now, load, last, wanted), now, load, last, wanted)
            rows.append([*(wanted - now[[0, 2]]), *now[:3], *load[[0, 2]], *now[3:], *last, *(plan[:2] - last)])
            last = np.clip(plan[:2] + roughness * random.normal(0, 1, 2), *force_limits())
            now = planner.after_tick(now, last, load)
    return np.split(np.array(rows), [network.SIZES[0]], axis=1)


def force_limits():
    curve = Mpc.Params().hull.thrust_curve
    return curve[0], curve[-1]


def squared_error(layers, inputs, moves):
    """Each thruster is clipped afterwards, so it is no error to ask for more than a limit that the MPC is at."""
    last, asked = inputs[:, -2:], jax.vmap(lambda row: network.forward(jnp, layers, row))(inputs)
    low, high = force_limits()
    beyond = ((last + moves > high - 1e-6) & (asked > moves)) | ((last + moves < low + 1e-6) & (asked < moves))
    return jnp.mean(jnp.where(beyond, 0.0, asked - moves) ** 2)


@jax.jit
def adam_step(carry, step, inputs, moves):
    def loss(layers):
        size = sum((weights**2).sum() for weights, _ in layers)
        return squared_error(layers, inputs, moves) / network.OUTPUT_SCALE**2 + DECAY * size

    layers, mean, square = carry
    gradient, rate = jax.grad(loss)(layers), 0.005 * (1 + jnp.cos(jnp.pi * step / STEPS)) / 2
    mean = jax.tree.map(lambda old, new: 0.9 * old + 0.1 * new, mean, gradient)
    square = jax.tree.map(lambda old, new: 0.99 * old + 0.01 * new**2, square, gradient)
    return jax.tree.map(lambda it, m, s: it - rate * m / (jnp.sqrt(s) + 1e-8), layers, mean, square), mean, square


def main():
    random = np.random.default_rng(SEED)
    inputs, moves = demonstrations(random)
    held_out, layers = len(inputs) // 10, network.untrained(SEED)
    carry = (layers, *[jax.tree.map(np.zeros_like, layers)] * 2)
    for step in range(STEPS):
        batch = random.integers(held_out, len(inputs), BATCH)
        carry = adam_step(carry, step, inputs[batch], moves[batch])
    error = float(squared_error(carry[0], inputs[:held_out], moves[:held_out])) ** 0.5
    print(f"On held-out episodes it is {error:.2f} N from the MPC, whose moves are {moves.std():.2f} N (both RMS).")
    named = {
        f"{kind}{i}": it
        for i, layer in enumerate(carry[0])
        for kind, it in zip(("weights", "biases"), layer, strict=True)
    }
    np.savez(network.WEIGHTS, **named)


if __name__ == "__main__":
    main()
