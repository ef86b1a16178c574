"""From shares to whole duties: fix the likeliest duties, price again, and repeat."""

import math

import numpy as np

from model.planning.clock import Clock
from model.planning.columns import Column, cost_of, driven, one_driver_each
from model.planning.relaxation import Pace, Relaxation

SURE = 0.85  # a share that is fixed without waiting its turn
MOST_STEPS = 50
FEWEST_ROUNDS = 2


def dive(relaxation: Relaxation, rounds: int, pace: Pace, clock: Clock, cutoff: float = math.inf) -> list[Column] | None:
    """Duties for the whole part, or none if they would cost more than the cutoff.

    It takes up to `rounds` of pricing between steps, and fewer and longer steps if the clock is pressing.
    """
    fixed: list[Column] = []
    steps, affordable = MOST_STEPS, math.inf  # the rounds that there is time for
    while relaxation.open.any() and not clock.is_up():
        duties = max(1.0, relaxation.shares.sum())
        steps = max(1, int(min(steps - 1, affordable / FEWEST_ROUNDS)))
        fixed += _fix(relaxation, math.ceil(duties / steps))
        if not relaxation.open.any():
            break
        started, count = clock.timer(), max(1, int(min(rounds, affordable / min(steps, duties))))
        relaxation.improve(count, pace, clock)
        affordable = clock.left() * count / max(1e-9, clock.timer() - started)
        if cost_of(fixed) + relaxation.value > cutoff:
            return None
    if relaxation.open.any():
        fixed += _fix(relaxation, len(relaxation.shares))
    start = relaxation.part.start
    return one_driver_each([*fixed, *start], driven(start))


def _fix(relaxation: Relaxation, count: int) -> list[Column]:
    """Fixes that many of the likeliest duties that do not compete for a task, and all that are sure."""
    shares, was_open = relaxation.shares, relaxation.open.copy()
    fixed: list[Column] = []
    for duty in np.argsort(-shares, kind="stable").tolist():
        if (shares[duty] < SURE and len(fixed) >= count) or (fixed and not shares[duty]):
            break
        drives = relaxation.drives(duty)
        drives = drives[was_open[drives]]
        if len(drives) and relaxation.open[drives].all():
            fixed.append(relaxation.column(duty))
            relaxation.close(drives)
    return fixed
