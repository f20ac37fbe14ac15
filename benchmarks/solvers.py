"""The estimator's own problem, set to IPOPT and to do-mpc."""

import importlib.util
import warnings
from collections.abc import Callable
from typing import Any

import casadi
import numpy as np

from heronfleet_plugins.safety.reachability.estimation.estimator import MEASURED, Estimator, residuals
from heronfleet_plugins.safety.reachability.estimation.model import SIZE, Drift, Model, SensorNoise

Solver = Callable[[list[Any]], Callable[[], Any]]
"""It takes in `Estimator.problem`, and gives the call to be timed, which gives the newest state."""


def own(model: Model, steps: int) -> Solver:
    """Its solve also gives the covariance and the next arrival cost, which the others are not asked for."""
    estimator = Estimator(model, steps * model.dt, Drift().per_step(model.dt), SensorNoise())

    def take(problem: list[Any]) -> Callable[[], Any]:
        for array, given in zip(estimator.problem, problem, strict=True):
            array[:] = given
        return lambda: estimator._solve().state

    return take


def ipopt(model: Model, steps: int) -> Solver:
    """On the same residuals, from the same first guess."""
    x, *parameters = (function := residuals(model, steps)).sx_in()
    posed = {"x": casadi.vec(x), "p": casadi.veccat(*parameters), "f": casadi.sumsqr(function(x, *parameters))}
    options = {"print_time": 0, "error_on_fail": True, "ipopt": {"print_level": 0, "sb": "yes"}}
    solve = casadi.nlpsol("estimator", "ipopt", posed, options)

    def take(problem: list[Any]) -> Callable[[], Any]:
        guess, data = casadi.DM(problem[0].ravel()), casadi.DM(np.concatenate(problem[1:], axis=None))
        return lambda: solve(x0=guess, p=data)["x"].full().ravel()[-SIZE:]

    return take


def do_mpc(model: Model, steps: int) -> Solver | None:
    """Its MHE with the same model, weights and arrival cost, starting from its last answer. None if it is absent."""
    if importlib.util.find_spec("do_mpc") is None:
        return None
    warnings.filterwarnings("ignore", module="do_mpc|casadi")  # of its extras, and of how it calls CasADi
    import do_mpc as library

    def unweighted(before: Any, after: Any, forces: Any) -> Any:
        """The residuals of one step, against readings of zero: the noise, and then what would be read."""
        data = casadi.vertcat(forces, np.zeros(MEASURED), np.ones(MEASURED))
        return residuals(model, 1)(casadi.horzcat(before, after), data, 0, 0, 1)[SIZE:]

    plant = library.model.Model("discrete")
    x, forces = plant.set_variable("_x", "x", SIZE), plant.set_variable("_tvp", "forces", 2)
    plant.set_variable("_tvp", "trust", MEASURED)
    for name, shape in (("prior", SIZE), ("information", SIZE**2), ("weights", SIZE)):
        plant.set_variable("_p", name, shape)
    plant.set_rhs("x", -unweighted(x, np.zeros(SIZE), forces)[:SIZE], process_noise=True)
    plant.set_meas("y", unweighted(np.zeros(SIZE), x, np.zeros(2))[SIZE:], meas_noise=True)
    plant.setup()

    mhe = library.estimator.MHE(plant)
    mhe.set_param(n_horizon=steps, t_step=model.dt, store_lagr_multiplier=False)
    mhe.settings.supress_ipopt_output()
    mhe.set_objective(
        casadi.sumsqr(plant.p["weights"] * plant.w.cat) + casadi.sumsqr(plant.tvp["trust"] * plant.v.cat),
        casadi.sumsqr(casadi.reshape(plant.p["information"], SIZE, SIZE) @ (plant.x.cat - plant.p["prior"])),
    )
    varying, fixed, readings = mhe.get_tvp_template(), mhe.get_p_template(), mhe.get_y_template()
    mhe.set_tvp_fun(lambda time: varying)
    mhe.set_p_fun(lambda time: fixed)
    mhe.set_y_fun(lambda time: readings)
    mhe.setup()

    def take(problem: list[Any]) -> Callable[[], Any]:
        guess, data, *constants = problem
        if not mhe.flags["set_initial_guess"]:
            mhe.x0 = guess[0]
            mhe.set_initial_guess()
        read = slice(2, 2 + MEASURED)
        varying["_tvp", : len(data)] = list(np.delete(data, read, axis=1))
        readings.master = casadi.DM(data[:, read].ravel())
        fixed.master = casadi.DM(np.concatenate(constants, axis=None))
        newest = data[-1, read].copy()
        return lambda: mhe.make_step(newest).ravel()

    return take
