"""What each task costs a duty at the current prices.

A leg costs `new_leg`, less the task's price if it is a drive. One that the duty already has is free
of `new_leg`, and one that it may not take costs `NO_WAY`.
"""

from typing import NamedTuple

import numpy as np

from model.solvers.kernels.jit import NONE, Flags, Floats, Ints, helper, inline
from model.solvers.repair.network.arrays import LEG, NO_WAY, RIDE, Network, Restrictions
from model.solvers.repair.network.duties import may_drive


class TaskCosts(NamedTuple):
    table: Floats  # by task: to drive it and to ride it, its price aside
    priced: Ints  # first how many tasks have a price or an owner, and then those tasks
    spare: Flags  # by task: it is left out of this round
    in_demand: Flags  # by set of skills: whether it may drive one of them

    @staticmethod
    def of(network: Network) -> "TaskCosts":
        return TaskCosts(
            table=np.empty((len(network.tasks), 2)),
            priced=np.zeros(len(network.tasks) + 1, np.int32),
            spare=np.zeros(len(network.tasks), np.bool_),
            in_demand=np.zeros(len(network.qualified), np.bool_),
        )


@inline
def _set(network: Network, only: Restrictions, costs: TaskCosts, task: int) -> None:
    """What a task costs a duty that has no ties to it."""
    new_leg = network.new_leg[task]
    closed = only.closed[task] | costs.spare[task]
    no_drive = closed | (only.owner[task] != NONE)
    no_ride = closed | (network.tasks[task].activity != 0)
    costs.table[task, 0] = NO_WAY if no_drive else new_leg
    costs.table[task, 1] = NO_WAY if no_ride else new_leg


@helper
def survey(
    network: Network, only: Restrictions, price: Floats, costs: TaskCosts, every_ride: bool
) -> float:
    """Sets every task's costs, and finds the skills in demand. Returns the sum of the prices."""
    count = 0
    total = 0.0
    for skills in range(len(costs.in_demand)):
        costs.in_demand[skills] = False
    for task in range(len(price)):
        costs.spare[task] = not every_ride and only.penalty[task] <= 0
        _set(network, only, costs, task)
        total += price[task]
        if price[task] > 0 or only.owner[task] != NONE:
            count += 1
            costs.priced[count] = task
            for skills in range(len(costs.in_demand)):
                costs.in_demand[skills] |= network.qualified[skills, network.tasks[task].needs]
    costs.priced[0] = count
    return total


@inline
def personalise(network: Network, only: Restrictions, costs: TaskCosts, number: int) -> None:
    """Sets the tasks that the duty has, owns or may not drive."""
    duty = network.duties[number]
    for task in only.owned:
        if only.owner[task] == number and not only.closed[task]:
            costs.table[task, 0] = network.new_leg[task]
    for leg in network.legs[number, duty.frozen : duty.legs]:
        if leg != NONE:
            costs.table[leg // LEG, leg & RIDE] -= network.new_leg[leg // LEG]
    for ban in range(len(only.bans)):
        if only.bans[ban, 0] == number:
            costs.table[only.bans[ban, 1], 0] = NO_WAY


@inline
def could_cost_less(
    network: Network, price: Floats, costs: TaskCosts, number: int, cutoff: float
) -> bool:
    """Whether the duty would get below `cutoff` with every price within its reach."""
    duty = network.duties[number]
    least = 0.0
    earliest = network.drivers[number].time
    for index in costs.priced[1 : costs.priced[0] + 1]:
        task = network.tasks[index]
        if task.dep >= earliest and task.arr <= duty.latest and may_drive(network, number, task):
            least += min(0.0, costs.table[index, 0] - price[index])
            if least < cutoff:
                break
    return least < cutoff


@inline
def depersonalise(network: Network, only: Restrictions, costs: TaskCosts, number: int) -> None:
    duty = network.duties[number]
    for task in only.owned:
        _set(network, only, costs, task)
    for leg in network.legs[number, duty.frozen : duty.legs]:
        if leg != NONE:
            _set(network, only, costs, leg // LEG)
    for ban in range(len(only.bans)):
        if only.bans[ban, 0] == number:
            _set(network, only, costs, only.bans[ban, 1])
