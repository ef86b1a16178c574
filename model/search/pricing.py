"""Pricing: each duty's best column at the tasks' prices, and the Lagrangian bound that these add up to.

With the rule of one driver to a task relaxed, the bound is the sum of the prices plus each duty's least value.
It holds at any prices between zero and the penalties.
"""

from typing import NamedTuple

import numpy as np

from model.search.arrays import LEG, NO_WAY, NONE, RIDE, Limits, Network, Sweep
from model.search.jit import Flags, Floats, Ints, helper, inline, kernel
from model.search.labels import Labels
from model.search.market import Market
from model.search.outlook import Outlook, look_back
from model.search.paths import START, cheapest_path
from model.search.pool import Pool, add_path, cost_of_changing, is_allowed, shortlist, value_of

# Where driving and riding cost the same, driving covers more.
PREFER_DRIVING = 1e-7
NEGLIGIBLE = 1e-4


class Desk(NamedTuple):
    """One thread's scratch space for pricing."""

    outlook: Outlook
    labels: Labels
    costs: Floats  # by task: to drive it, and to ride it
    priced: Ints  # the tasks with a price
    path: Ints
    opened: Flags  # by cluster
    searched: Flags  # by duty
    least: Floats  # by duty: its least value in the last round

    @staticmethod
    def of(network: Network, opened: Flags) -> "Desk":
        tasks, duties = len(network.tasks), len(network.duties)
        lists = np.empty((tasks, 2)), np.empty(tasks, np.int32), np.empty(tasks, np.int32)
        return Desk(Outlook.of(network), Labels.of(tasks), *lists, opened, np.zeros(duties, np.bool_), np.zeros(duties))


@inline
def _set_costs(costs: Floats, limits: Limits, price: Floats, new_leg: float, task: int) -> None:
    """What a task costs a duty that has no ties to it."""
    barred = limits.closed[task] or limits.owner[task] != NONE
    costs[task, 0] = NO_WAY if barred else new_leg - price[task] - PREFER_DRIVING
    costs[task, 1] = NO_WAY if limits.closed[task] else new_leg


@helper
def _personalise(network: Network, limits: Limits, price: Floats, costs: Floats, priced: Ints, number: int) -> float:
    """Sets the costs of the tasks that the duty has, owns or may not drive. Returns the most that it could gain."""
    tariff, duty, gain = network.tariff, network.duties[number], 0.0
    for task in priced:
        if limits.owner[task] == number and not limits.closed[task]:
            costs[task, 0] = tariff.new_leg - price[task] - PREFER_DRIVING
    for leg in network.legs[number, duty.frozen : duty.legs]:
        if leg != NONE:
            costs[leg // LEG, leg & RIDE] -= tariff.new_leg
    for ban in range(len(limits.bans)):
        if limits.bans[ban, 0] == number:
            costs[limits.bans[ban, 1], 0] = NO_WAY
    earliest, latest = network.drivers[number].time, duty.sign_off + tariff.max_overtime
    for index in priced:
        task = network.tasks[index]
        if task.dep >= earliest and task.arr <= latest and network.qualified[duty.skills, task.needs]:
            gain -= min(0.0, costs[index, 0])
    return gain


@helper
def _depersonalise(network: Network, limits: Limits, price: Floats, costs: Floats, priced: Ints, number: int) -> None:
    duty, new_leg = network.duties[number], network.tariff.new_leg
    for task in priced:
        if limits.owner[task] == number:
            _set_costs(costs, limits, price, new_leg, task)
    for leg in network.legs[number, duty.frozen : duty.legs]:
        if leg != NONE:
            _set_costs(costs, limits, price, new_leg, leg // LEG)
    for ban in range(len(limits.bans)):
        if limits.bans[ban, 0] == number:
            _set_costs(costs, limits, price, new_leg, limits.bans[ban, 1])


@inline
def _trace_winner(labels: Labels, path: Ints) -> int:
    """Writes the winner's legs at the end of `path`, and returns where they start."""
    first, label = len(path), labels.tally[0].winner
    while label != START:
        first -= 1
        path[first], label = labels.all[label].leg, labels.all[label].parent
    return first


@helper
def _review_shortlist(pool: Pool, price: Floats, limits: Limits, duty: int, margin: float) -> tuple[float, float]:
    """Drops the idle columns that are far from the best, and recalls the plain ones. Returns the least and the mean."""
    least, mean = NO_WAY, 0.0
    for slot in range(pool.listed[duty]):
        value = value_of(pool, price, pool.shortlist[duty, slot])
        least, mean = min(least, value), mean + pool.share[duty, slot] * value
    kept = 0
    for slot in range(pool.listed[duty]):
        if pool.share[duty, slot] > 0 or value_of(pool, price, pool.shortlist[duty, slot]) < least + margin:
            pool.shortlist[duty, kept], pool.share[duty, kept] = pool.shortlist[duty, slot], pool.share[duty, slot]
            kept += 1
    pool.listed[duty] = kept
    for plain in range(2 * duty, 2 * duty + 2):
        value = value_of(pool, price, plain)
        if value < least and is_allowed(pool, limits, plain):
            shortlist(pool, price, plain)
            least = value
    return least, mean


@kernel
def price_duties(
    network: Network,
    sweep: Sweep,
    limits: Limits,
    pool: Pool,
    market: Market,
    desk: Desk,
    widen: bool,
    whole: bool,
    most: int,
    margin: float,
) -> tuple[float, float, int]:
    """Shortlists each duty's best column. Returns the bound, the value of the shares, and the columns added.

    Unless `whole`, it searches only the open clusters, each on its own trains, and the bound is a mere estimate.
    """
    price, count, bound, added = market.price, 0, 0.0, 0
    for task in range(len(price)):
        _set_costs(desk.costs, limits, price, network.tariff.new_leg, task)
        if price[task] > 0 or limits.owner[task] != NONE:
            desk.priced[count] = task
            count, bound = count + 1, bound + price[task]
    priced, estimate = desk.priced[:count], bound
    for number in range(len(network.duties)):
        duty = network.duties[number]
        least, mean = _review_shortlist(pool, price, limits, number, margin)
        if not duty.off and limits.fixed[number] == NONE and (widen or desk.opened[duty.cluster]):
            fixed = cost_of_changing(network, number)
            gain = _personalise(network, limits, price, desk.costs, priced, number)
            if fixed - gain < least - NEGLIGIBLE:
                part = len(sweep.start) - 1 if whole else duty.skills
                cutoff = least - fixed - NEGLIGIBLE
                look_back(network, sweep, part, number, desk.costs, desk.outlook, cutoff + gain)
                least = fixed + cheapest_path(network, desk.outlook, desk.labels, number, cutoff, most)
                desk.searched[number] = True
                if desk.labels.tally[0].winner != NONE:
                    legs = desk.path[_trace_winner(desk.labels, desk.path) :]
                    column = add_path(network, pool, number, legs)
                    if column != NONE:
                        shortlist(pool, price, column)
                    desk.opened[duty.cluster], added = True, added + 1
            _depersonalise(network, limits, price, desk.costs, priced, number)
        desk.least[number] = least
        bound, estimate = bound + least - NEGLIGIBLE, estimate + mean
    return bound, estimate, added
