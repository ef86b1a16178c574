"""Places reserves where and when the most drivers are at work."""

import math
from collections.abc import Sequence

import numpy as np

from model.plan import Duty, Plan

RESERVE_SHARE = 0.08  # of the working duties
SLOT = 900  # reserves sign on at a quarter of an hour


def place_reserves(plan: Plan, duties: Sequence[Duty], count: int | None) -> list[Duty]:
    """Adds one at a time, each where it most relieves the drivers at work per reserve on call."""
    if not duties:
        return []
    bases = sorted({duty.base for duty in duties})
    length = 60 * plan.rules.max_duty_min
    first, last = min(duty.sign_on for duty in duties) // SLOT, math.ceil(max(duty.sign_off for duty in duties) / SLOT)
    slots = max(1, min(length // SLOT, last - first))
    working = np.zeros((len(bases), last - first))
    for duty in duties:
        working[bases.index(duty.base), duty.sign_on // SLOT - first : math.ceil(duty.sign_off / SLOT) - first] += 1
    on_call = np.zeros_like(working)
    reserves = []
    for _ in range(math.ceil(RESERVE_SHARE * len(duties)) if count is None else count):
        need = working / (1 + on_call) ** 2
        relief = np.lib.stride_tricks.sliding_window_view(need, slots, axis=1).sum(axis=2)
        base, slot = divmod(int(relief.argmax()), relief.shape[1])
        on_call[base, slot : slot + slots] += 1
        sign_on = (first + slot) * SLOT
        sign_off = sign_on + min(length, slots * SLOT)
        reserves.append(Duty(id="new", base=bases[base], sign_on=sign_on, sign_off=sign_off, reserve=True))
    return reserves
