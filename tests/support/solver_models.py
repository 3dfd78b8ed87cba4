"""Models that try a solver. Programs that the tests start import this, so it imports little."""

import random
from pathlib import Path

import numpy as np
from ortools.math_opt.model_pb2 import ModelProto
from ortools.math_opt.python.model import Model


def market_split(slack):
    """A small model that takes any solver hours. With `slack`, poor solutions are easy."""
    draw, model = random.Random(1), Model()
    xs, misses = [model.add_binary_variable() for _ in range(60)], []
    for _ in range(7):
        weights = [draw.randrange(100) for _ in xs]
        misses.append(model.add_integer_variable(lb=0, ub=10_000 * slack))
        model.add_linear_constraint(
            sum(w * x for w, x in zip(weights, xs, strict=True)) + misses[-1] == sum(weights) // 2
        )
    model.minimize(sum(misses))
    return model.export_model()


def singular_start():
    """A gate model, cut down, and a hint from which HiGHS makes a basis that it cannot leave."""
    with np.load(
        Path(__file__).parents[1] / "plugins" / "solvers" / "singular_start.npz"
    ) as stored:
        return ModelProto.FromString(stored["model"].tobytes()), stored["hint"].tolist()


def fixed_charges():
    """With these large coefficients HiGHS repairs a solution, and prints that it does."""
    draw, model = random.Random(4), Model()
    opened = [model.add_binary_variable() for _ in range(6)]
    xs = [model.add_variable(lb=0, ub=1e6) for _ in opened]
    for x, is_open in zip(xs, opened, strict=True):
        model.add_linear_constraint(x <= 1e6 * is_open)
    for _ in xs:
        model.add_linear_constraint(
            sum(draw.randrange(1, 100) * x for x in xs) >= draw.randrange(1, 100)
        )
    model.minimize(sum(draw.randrange(1, 100) * x for x in opened + xs))
    return model.export_model()
