"""The plugin: the MPC example's observer, with a network in place of its solver. It is one rule, and so a law."""

import functools
import math

import numpy as np

from heronfleet import api
from heronfleet_neural import network

_HULL = api.Hull()  # the one that it was trained for
_OBSERVER_S = 1.0
_untrained = functools.cache(network.untrained)


class Neural(api.LawController):
    """A neural network that imitates the MPC example, for a Heron."""

    class Params(api.Params):
        untrained_seed: int | None = api.param(
            None, "Use random weights from this seed, to see what a shield does", "", 0, 2**32
        )

    # The surge and yaw rate that it expects, each thruster's force, and its last command.
    memory = (0.0,) * 6

    def take_over(self, state, sent):
        forces = np.interp((sent.left, sent.right), *_HULL.thrust_table).tolist()
        self.memory = (state.surge, state.yaw_rate, *forces, *forces)

    @staticmethod
    def rule(xp, params, dt, memory, state, setpoint, sent):
        surge, yaw_rate, *forces = memory[:4]
        last, nu, (mass, _, inertia) = memory[4:], (state.surge, state.sway, state.yaw_rate), _HULL.masses
        # Momentum that the hull's model does not explain is put down to a load: wind, a drogue, a weak thruster.
        load = mass * (state.surge - surge) / _OBSERVER_S, inertia * (state.yaw_rate - yaw_rate) / _OBSERVER_S

        errors = setpoint.speed - state.surge, setpoint.yaw_rate - state.yaw_rate
        layers = network.trained() if params.untrained_seed is None else _untrained(params.untrained_seed)
        changes = network.forward(xp, layers, xp.array([*errors, *nu, *load, *forces, *last]))
        percents, newtons = _HULL.thrust_table
        command = [xp.clip(it + change, newtons[0], newtons[-1]) for it, change in zip(last, changes, strict=True)]

        blend = 1 - math.exp(-dt / (_HULL.thruster_lag_s + _HULL.command_delay_s))
        forces = [force + blend * (asked - force) for force, asked in zip(forces, command, strict=True)]
        ahead, _, turning = _HULL.accelerations(xp, nu, *forces, (load[0], 0.0, load[1]))
        thrust = api.Thrust(*(xp.interp(force, newtons, percents) for force in command))
        return thrust, (surge + dt * ahead, yaw_rate + dt * turning, *forces, *command)
