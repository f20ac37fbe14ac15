"""Two hidden layers of 64, from what the MPC is told to the change that it makes in each thruster's force."""

import functools
import itertools
from pathlib import Path

import numpy as np

WEIGHTS = Path(__file__).with_name("weights.npz")
SIZES = (11, 64, 64, 2)
# The usual size of each input: the errors of speed and yaw rate; surge, sway and yaw rate; the loads ahead and in yaw;
# the thrusters' forces, and their last commands.
INPUT_SCALES = np.array([0.5, 0.2, 2.0, 1.0, 1.0, 30.0, 10.0, 30.0, 30.0, 30.0, 30.0])
OUTPUT_SCALE = 20.0  # N


def untrained(seed):
    """Each layer's weights and biases."""
    random = np.random.default_rng(seed)
    return [(random.normal(0, size**-0.5, (after, size)), np.zeros(after)) for size, after in itertools.pairwise(SIZES)]


@functools.cache
def trained():
    with np.load(WEIGHTS) as file:
        return [(file[f"weights{i}"].astype(float), file[f"biases{i}"].astype(float)) for i in range(len(SIZES) - 1)]


def forward(xp, layers, inputs):
    """`inputs` is a vector. `xp` needs only `tanh`, so training can give jax.numpy."""
    hidden = inputs / INPUT_SCALES
    for weights, biases in layers[:-1]:
        hidden = xp.tanh(weights @ hidden + biases)
    weights, biases = layers[-1]
    return OUTPUT_SCALE * (weights @ hidden + biases)
