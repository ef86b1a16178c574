"""Cover first: a local search over whole duties that gives a driver to every task it can.

Each duty in turn takes its best column, where a task is worth

    weight            if no other duty drives it
    GUIDANCE * price  if one does, which keeps the duties near the relaxation

The weight of a task that stays uncovered grows, until some driver drops other work for it. That
work is then uncovered in its turn, so the trouble is handed on until it reaches a driver with time.
"""

from random import Random

import numpy as np

from model.solvers.kernels.jit import Floats, Ints
from model.solvers.repair.master.duals import reprice
from model.solvers.repair.master.relaxation import NOWHERE, Relaxation

# As shares of what changing a duty costs.
FIRST_WEIGHT = 0.2  # on top of the task's price
GROWTH = 0.1

GUIDANCE = 0.9
MOST_SWEEPS = 20
WORTH_MORE_TIME = 0.05  # a sweep that saves this share of the cost earns another


def cover(
    relaxation: Relaxation, choice: Ints, prices: Floats, random: Random, time: float
) -> None:
    """Improves on one column for each duty, in about this share of the time that is left."""
    incumbent = relaxation.incumbent
    keep_back = incumbent.time_beyond(time)
    relaxation.enter((), NOWHERE._replace(columns=choice, shares=np.ones(len(choice))))
    penalty = relaxation.restrictions.penalty
    weights = np.maximum(prices, 0.0) + FIRST_WEIGHT * relaxation.scale
    for _ in range(MOST_SWEEPS):
        cost = incumbent.answer.cost
        _sweep(relaxation, weights, GUIDANCE * prices, random)
        rising = (relaxation.duals.multipliers["lack"] > 0.5) & (weights < penalty)
        is_gaining = incumbent.answer.cost < (1 - WORTH_MORE_TIME) * cost
        has_time = incumbent.seconds_left() > keep_back
        if not rising.any() or incumbent.out_of_time() or not (has_time or is_gaining):
            break
        weights[rising] += GROWTH * relaxation.scale
    if not incumbent.out_of_time():
        # At the true penalties, each move saves something.
        _sweep(relaxation, penalty, np.zeros_like(prices), random)


def _sweep(relaxation: Relaxation, uncovered: Floats, covered: Floats, random: Random) -> None:
    """Gives every duty a turn, with these worths for each task, and offers the result."""
    relaxation.duals.multipliers["centre"] = covered
    relaxation.duals.multipliers["step"] = uncovered - covered
    reprice(relaxation.duals, relaxation.restrictions.penalty)
    first = random.randrange(len(relaxation.columns.keeping))
    relaxation.price(relaxation.every_duty()._replace(one_at_a_time=True, first=first))
    relaxation.columns.offer_likeliest()
