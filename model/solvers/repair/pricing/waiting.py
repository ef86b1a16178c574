"""Which tasks a label may go on to: those on its own train, and those that it waits for.

A label waits in the line of its own station and of each that a taxi reaches. It is queued with the
least that any departure still ahead of it could bring, so most lines are never walked.
"""

from typing import NamedTuple

from model.solvers.kernels import resources
from model.solvers.kernels.jit import NONE, Record, inline, wide
from model.solvers.repair.network.arrays import BY_TAXI, LEG, RIDE, Network
from model.solvers.repair.network.connections import Connections, first_departure
from model.solvers.repair.network.duties import shift_of_duty, shortest_break, stretch_deadline
from model.solvers.repair.pricing.completion import Completions, deadline_number, row_at, row_of
from model.solvers.repair.pricing.labels import Labels, add_label


class Search(NamedTuple):
    """The search for one duty's cheapest legs."""

    network: Network
    connections: Connections
    ahead: Completions
    labels: Labels
    duty: int


class Position(NamedTuple):
    """Where a label's last leg has left the driver."""

    station: int
    free: int
    train: int
    step_back: int
    margin: int  # to board another train there


@inline
def position_after(network: Network, duty: int, leg: int) -> Position:
    tables = network.tables
    book = network.duties[duty].book
    if leg == NONE:
        driver = network.drivers[duty]
        margins = tables.sign_on if driver.last_kind == NONE else tables.change
        margin = margins[book, driver.station]
        return Position(driver.station, driver.time, driver.train, wide(driver.step_back), margin)
    task = network.tasks[leg // LEG]
    step_back = NONE if leg & RIDE or task.activity else wide(task.step_back)
    margin = tables.change[book, task.destination]
    return Position(task.destination, task.arr, task.train, step_back, margin)


@inline
def _next_departure(connections: Connections, look: Record, station: int, ready: int) -> int:
    """The row of the station's first departure from `ready` on."""
    return row_at(look.base, first_departure(connections, wide(look.part), wide(station), ready))


@inline
def _best_from(ahead: Completions, place: int, deadline: int, rested: int) -> float:
    """The least for a driver at this row of a line, who has had a break by the row `rested`."""
    if place <= rested:
        return float(ahead.waiting[place])
    return float(min(ahead.waiting_by[place, deadline], ahead.waiting[rested]))


@inline
def join_lines(search: Search, parent: int) -> None:
    """Has a label wait for a train where it is, and at each station that a taxi reaches."""
    network, connections, ahead, labels, number = search
    duty = network.duties[number]
    cutoff = labels.tally[0].cutoff
    at = position_after(network, number, labels.all[parent].leg)
    stretch_ends = stretch_deadline(network, number, labels.uses[parent], at.free)
    look = ahead.look[0]
    deadline = deadline_number(look, stretch_ends)
    for station in range(len(network.taxi_time)):
        by_taxi = station != at.station
        cost = labels.all[parent].cost + (network.fare[at.station, station] if by_taxi else 0.0)
        journey = network.taxi_time[at.station, station] if by_taxi else 0
        if journey == NONE:
            continue
        ready = max(at.free, network.tariff.horizon) + journey if by_taxi else at.free
        if not network.has_activity[station]:
            ready += network.tables.change[duty.book, station] if by_taxi else at.margin
        place = rested = _next_departure(connections, look, station, ready)
        if cost + ahead.waiting[place] >= cutoff:
            continue
        if look.deadlines > 1:
            pause = shortest_break(network, duty.book, at.station)
            pause = min(pause, shortest_break(network, duty.book, station))
            rested = _next_departure(connections, look, station, at.free + journey + pause)
        promise = cost + _best_from(ahead, place, deadline, rested)
        if promise < cutoff:
            _queue_up(labels, parent, BY_TAXI * by_taxi, place, deadline, rested, cost, promise)


@inline
def _queue_up(
    labels: Labels,
    parent: int,
    flags: int,
    place: int,
    deadline: int,
    rested: int,
    cost: float,
    promise: float,
) -> None:
    added = add_label(labels, parent, flags, place, cost, promise)
    if added != NONE:
        labels.all[added].deadline = deadline
        labels.all[added].rested = rested


@inline
def list_own_train(search: Search, parent: int) -> int:
    """Lists and counts the train's tasks that leave too soon for a change, and the step-back."""
    network, _, _, labels, number = search
    leg = labels.all[parent].leg
    at = position_after(network, number, leg)
    if leg != NONE:
        index = network.tasks[leg // LEG].next_on_train
    else:
        index = NONE if at.train == NONE else network.first_on_train[at.train]
    count = 0
    while index != NONE and network.tasks[index].dep < at.free + at.margin:
        count = _list_if_it_follows(search, at, wide(index), count)
        index = network.tasks[index].next_on_train
    if at.step_back != NONE:
        count = _list_if_it_follows(search, at, at.step_back, count)
    return count


@inline
def _list_if_it_follows(search: Search, at: Position, index: int, count: int) -> int:
    task = search.network.tasks[index]
    row = row_of(search.connections, search.ahead, index)
    if not row or task.origin != at.station or task.dep < at.free:
        return count
    search.labels.to_board[count] = row
    return count + 1


@inline
def list_departures(search: Search, waiting: int) -> int:
    """Lists and counts the departures up to the most promising, and queues again for the rest."""
    network, connections, ahead, labels, number = search
    shift = shift_of_duty(network, number)
    label = labels.all[waiting]
    place = wide(label.waiting)
    base = wide(ahead.look[0].base)
    station = network.tasks[connections.steps[base + place].task].origin
    at = position_after(network, number, labels.all[label.parent].leg)
    there = wide(at.free)
    margin = at.margin
    if label.leg & BY_TAXI:
        there = max(at.free, network.tariff.horizon) + network.taxi_time[at.station, station]
        margin = network.tables.change[shift.book, station]
    driven = resources.driven(network.tables, shift, labels.uses[label.parent])
    best = bound = _best_from(ahead, place, label.deadline, label.rested)
    count = 0
    while bound <= best:
        step = connections.steps[base + place]
        departure = ahead.tasks[place]
        if departure.rested_cost <= label.cost and departure.rested_driven <= driven:
            return count
        wait = step.dep - there
        if wait >= margin and resources.has_rested(network.tables, shift, station, wait):
            departure.rested_cost = label.cost
            departure.rested_driven = driven
        if label.cost + _best_aboard(ahead, label, place) < labels.tally[0].cutoff:
            labels.to_board[count] = place
            count += 1
        place = row_at(base, step.later)
        if not place:
            return count
        bound = _best_from(ahead, place, label.deadline, label.rested)
    promise = label.cost + bound
    if promise < labels.tally[0].cutoff:
        parent = label.parent
        _queue_up(
            labels, parent, label.leg, place, label.deadline, label.rested, label.cost, promise
        )
    return count


@inline
def _best_aboard(ahead: Completions, label: Record, place: int) -> float:
    """The least for a waiting label that takes this very departure."""
    bounds = ahead.tasks[place]
    is_rested = place <= label.rested
    onward = bounds.onward if is_rested else ahead.onward_by[place, label.deadline]
    return float(min(bounds.drive, bounds.ride) + onward)
