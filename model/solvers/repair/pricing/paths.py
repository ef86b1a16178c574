"""The forward pass of pricing: an A* search for one duty's cheapest legal legs.

A label is a partial duty, with its `cost` at the tasks' prices and its `use` of the work rules.
Labels are taken in order of

    promise = cost + onward(task)

where `onward` is the backward pass's lower bound. So once the least promise in the queue reaches
the `cutoff`, no legs cost less; and until then it is a bound on all of them.
"""

from model.solvers.kernels import resources
from model.solvers.kernels.jit import NONE, Record, inline, wide
from model.solvers.kernels.resources import DRIVE, IMAGINED, NO_STEP_BACK, OTHER_TASK, stint_of
from model.solvers.kernels.tables import FLAGS
from model.solvers.kernels.transfers import time_home, transfer_of, ways_to
from model.solvers.repair.network.arrays import BY_TAXI, LEG, NO_WAY, RIDE
from model.solvers.repair.network.duties import cost_home, shift_of_duty, stretch_deadline
from model.solvers.repair.pricing.completion import deadline_number
from model.solvers.repair.pricing.labels import RETIRED, add_label, is_dominated, pop
from model.solvers.repair.pricing.waiting import (
    Search,
    join_lines,
    list_departures,
    list_own_train,
    position_after,
)

START = 0  # the label of the driver after the frozen legs


@inline
def _board(search: Search, parent: int, row: int, by_taxi: int) -> None:
    """Extends a label by driving the task, and by riding it."""
    network, connections, ahead, labels, number = search
    index = connections.steps[ahead.look[0].base + row].task
    task = network.tasks[index]
    bounds = ahead.tasks[row]
    spent = labels.all[parent].cost
    if by_taxi:
        station = position_after(network, number, labels.all[parent].leg).station
        spent += network.fare[station, task.origin]
    # A ride uses up no more than a drive, so only a lower cost or a step-back speaks for driving.
    may_pay_to_drive = bounds.drive < bounds.ride or task.step_back != NONE
    for ride in range(0 if may_pay_to_drive else 1, 2):
        cost = spent + (bounds.ride if ride else bounds.drive)
        if cost + bounds.onward < labels.tally[0].cutoff:
            leg = index * LEG + ride * RIDE + by_taxi
            for way in range(_find_ways(search, parent, leg)):
                _add_unless_beaten(search, parent, row, leg, cost, way)


@inline
def _find_ways(search: Search, parent: int, leg: int) -> int:
    """Puts the legal ways to take the leg in `labels.ways`. Returns how many there are."""
    network, _, _, labels, number = search
    tables = network.tables
    task = network.tasks[leg // LEG]
    shift = shift_of_duty(network, number)
    at = position_after(network, number, labels.all[parent].leg)
    kind = OTHER_TASK if leg & RIDE or task.activity else DRIVE
    stays_aboard = task.train == at.train or leg // LEG == at.step_back
    stint = stint_of(kind, task.origin, at.free, task.dep, task.arr, stays_aboard)
    count = 0
    if leg & BY_TAXI:
        journey = network.taxi_time[at.station, task.origin]
        margin = 0 if task.activity else tables.change[shift.book, task.origin]
        first = max(at.free, network.tariff.horizon)
        transfer = transfer_of(at.station, at.free, first, task.dep - margin - journey, journey)
        if transfer.first <= transfer.last:
            count = ways_to(tables, shift, labels.uses[parent], transfer, stint, labels.ways)
    elif stays_aboard or task.activity or task.dep >= at.free + at.margin:
        use = labels.ways.uses[0]
        labels.ways.times[0] = NONE
        resources.copy(tables, shift, labels.uses[parent], use)
        legal = resources.extend(tables, shift, use, stint)
        count = int(legal and resources.settle(tables, shift, use, task.arr))
    return count


@inline
def _add_unless_beaten(
    search: Search, parent: int, row: int, leg: int, cost: float, way: int
) -> None:
    network, _, ahead, labels, number = search
    index = leg // LEG
    task = network.tasks[index]
    shift = shift_of_duty(network, number)
    use = labels.ways.uses[way]
    if leg & RIDE and task.step_back != NONE:
        use[FLAGS] |= NO_STEP_BACK
    promise = cost + ahead.tasks[row].onward
    if ahead.look[0].deadlines > 1:
        deadline = deadline_number(ahead.look[0], stretch_deadline(network, number, use, task.arr))
        promise = cost + ahead.onward_by[row, deadline]
    if promise >= labels.tally[0].cutoff:
        return
    if is_dominated(network.tables, shift, labels, index, cost, use):
        return
    added = add_label(labels, parent, leg, NONE, cost, promise)
    if added != NONE:
        resources.copy(network.tables, shift, use, labels.uses[added])
        labels.all[added].taxi = labels.ways.times[way]
        labels.all[added].rival = labels.latest[index]
        labels.latest[index] = added
        _go_home(search, added, task)


@inline
def _go_home(search: Search, label: int, task: Record) -> None:
    """Makes the label the winner if a duty that ends after its task is legal, and the best yet."""
    network, _, _, labels, number = search
    tally = labels.tally[0]
    duty = network.duties[number]
    whole = labels.all[label].cost + cost_home(network, duty, task, task.arr)
    if whole >= tally.cutoff:
        return
    use = labels.uses[label]
    shift = shift_of_duty(network, number)
    leaves = wide(task.arr)
    if task.destination == duty.end:
        if not resources.finish(network.tables, shift, use, task.arr):
            return
    elif network.tables.books[duty.book].has_clauses:
        journey = network.taxi_time[task.destination, duty.end]
        transfer = transfer_of(task.destination, task.arr, task.arr, duty.latest - journey, journey)
        leaves = time_home(network.tables, shift, use, transfer, labels.ways)
        if leaves == NONE:
            return
        whole = labels.all[label].cost + cost_home(network, duty, task, leaves)
    if use[FLAGS] & IMAGINED:
        tally.floor = min(tally.floor, whole)
    elif whole < tally.cutoff:
        tally.winner = label
        tally.taxi_home = leaves
        tally.cutoff = whole


@inline
def cheapest_path(search: Search, cutoff: float, most_labels: int) -> float:
    """Leaves the best legs below `cutoff` as the tally's winner, and returns a bound on any legs.

    The two agree unless the labels ran out, or an imagined label did better than any real one.
    """
    network, _, _, labels, number = search
    tally = labels.tally[0]
    tally.labels = tally.queued = 0
    tally.winner = NONE
    tally.cutoff = tally.floor = cutoff
    add_label(labels, NONE, NONE, NONE, 0.0, -NO_WAY)
    shift = shift_of_duty(network, number)
    resources.copy(network.tables, shift, network.uses[number], labels.uses[START])
    while tally.queued and labels.promise[0] < tally.cutoff and tally.labels < most_labels:
        tally.queued -= 1
        current = pop(labels.queue, labels.promise, tally.queued)
        label = labels.all[current]
        parent = current
        by_taxi = count = 0
        if label.waiting == NONE:
            join_lines(search, current)
            count = list_own_train(search, current)
        elif label.waiting != RETIRED:
            parent = label.parent
            by_taxi = label.leg
            count = list_departures(search, current)
        for row in labels.to_board[:count]:
            _board(search, parent, row, by_taxi)
    for used in range(1, tally.labels):
        labels.latest[labels.all[used].leg // LEG] = NONE
    least = min(tally.cutoff, tally.floor)
    return float(min(least, labels.promise[0]) if tally.queued else least)
