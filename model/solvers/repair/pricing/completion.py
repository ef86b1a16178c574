"""The backward pass of pricing: a lower bound on the rest of a duty from each task.

    onward(task)  = min(cost_home, waiting(next) for each connection of the task)
    waiting(task) = min(min(drive, ride) + onward(task), waiting(the next from its origin))

Caps and needs are relaxed, so this is a shortest path over the tasks, latest first.

Where the stretch makes that bound too hopeful, it is kept for several deadlines by which the
stretch must end. A break moves a driver to the deadline that starts on boarding.

Each task within the duty's hours has a `row`. Row 0 stands for every other, and leads nowhere.
"""

from typing import NamedTuple

import numpy as np

from model.solvers.kernels import lanes
from model.solvers.kernels.jit import NONE, Floats, Ints, Record, Records, helper, inline, wide
from model.solvers.kernels.lanes import LANES, Lanes
from model.solvers.repair.network.arrays import NO_WAY, Network
from model.solvers.repair.network.connections import Connections
from model.solvers.repair.network.duties import longest_stretch, overtime_cost, stretch_deadline

TASK_BOUND = np.dtype(
    [
        ("drive", "f8"),  # the cost of driving the task, less its price
        ("ride", "f8"),
        ("onward", "f8"),  # the best from its arrival on
        # A label that waits for it after a break. A worse one need not wait on.
        ("rested_cost", "f8"),
        ("rested_driven", "i8"),
    ]
)
# The current backward pass. Its deadlines are `first`, `first + step` and so on.
LOOK = np.dtype(
    [
        ("part", "i4"),
        ("base", "i4"),  # the position of a row, less its number
        ("rows", "i4"),  # the last
        ("deadlines", "i4"),
        ("first", "i4"),
        ("step", "i4"),
    ]
)


class Completions(NamedTuple):
    look: Records  # one row
    tasks: Records  # by row, as are the next four
    waiting: Floats
    anywhere: Floats  # the least `waiting` up to this row
    onward_by: Floats  # and by deadline
    waiting_by: Floats  # and by deadline, without a break
    deadlines: Floats  # one row

    @staticmethod
    def of(network: Network) -> "Completions":
        rows = len(network.tasks) + 1
        ahead = Completions(
            look=np.zeros(1, LOOK),
            tasks=np.empty(rows, TASK_BOUND),
            waiting=np.empty(rows),
            anywhere=np.empty(rows),
            onward_by=lanes.rows_of_lanes(rows),
            waiting_by=lanes.rows_of_lanes(rows),
            deadlines=lanes.rows_of_lanes(1),
        )
        ahead.tasks[0] = NO_WAY, NO_WAY, NO_WAY, NO_WAY, 0
        ahead.waiting[0] = ahead.anywhere[0] = ahead.onward_by[0] = ahead.waiting_by[0] = NO_WAY
        return ahead


@inline
def deadline_number(look: Record, deadline: int) -> int:
    """The first of the pass's deadlines that is no sooner than this one."""
    beyond = np.uint32(max(0, deadline - look.first + look.step - 1))
    return min(wide(look.deadlines - 1), wide(int(beyond // np.uint32(look.step))))


@inline
def row_at(base: int, position: int) -> int:
    return max(0, wide(position) - base)


@inline
def row_of(connections: Connections, ahead: Completions, task: int) -> int:
    look = ahead.look[0]
    row = row_at(look.base, connections.position[look.part, task])
    return row if row <= look.rows else 0


@inline
def _first_not_after(steps: Records, low: int, high: int, time: int) -> int:
    """Bisects departures, which fall."""
    while low < high:
        middle = (low + high) // 2
        if steps[middle].dep > time:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def begin_look(
    network: Network,
    connections: Connections,
    ahead: Completions,
    number: int,
    part: int,
    by_deadline: bool,
) -> None:
    """Finds the duty's rows, and spreads the deadlines from the driver's own to the duty's end."""
    look = ahead.look[0]
    latest = wide(network.duties[number].latest)
    now = wide(network.drivers[number].time)
    stop = wide(connections.parts[part].stop)
    start = _first_not_after(connections.steps, wide(connections.parts[part].start), stop, latest)
    look.part = part
    look.base = start - 1
    look.rows = _first_not_after(connections.steps, start, stop, now - 1) - start
    look.first = stretch_deadline(network, number, network.uses[number], now)
    beyond = latest - look.first
    look.step = max(0, beyond) // (LANES - 1) + 1
    look.deadlines = LANES if by_deadline and beyond > 0 else 1
    for deadline in range(look.deadlines):
        ahead.deadlines[0, deadline] = look.first + deadline * look.step


@inline
def _least(one: Lanes, other: Lanes) -> Lanes:
    return lanes.if_less(one, other, one, other)


@inline
def _lesser(one: float, other: float) -> float:
    """One instruction, where `min` takes several to mind NaN."""
    return one if one < other else other


@inline
def _by_transfer(
    network: Network, ahead: Completions, base: int, step: Record, departures: Ints
) -> float:
    """The least for a driver who goes to another station, and is in time for these departures."""
    least = NO_WAY
    for slot in range(step.walks, step.transfers):
        least = _lesser(least, ahead.waiting[row_at(base, departures[np.uint32(slot)])])
    least += network.tariff.taxi
    for slot in range(step.walks):
        least = _lesser(least, ahead.waiting[row_at(base, departures[slot])])
    return _lesser(least, ahead.anywhere[row_at(base, step.far)] + network.tariff.least_fare)


@inline
def _by_transfer_unrested(
    network: Network, ahead: Completions, base: int, step: Record, departures: Ints
) -> Lanes:
    least = lanes.filled(NO_WAY)
    for slot in range(step.walks, step.transfers):
        row = row_at(base, departures[np.uint32(slot)])
        least = _least(least, lanes.load(ahead.waiting_by, row))
    least = lanes.plus(least, lanes.filled(network.tariff.taxi))
    for slot in range(step.walks):
        least = _least(least, lanes.load(ahead.waiting_by, row_at(base, departures[slot])))
    return least


@inline
def _may_pay_to_transfer(
    network: Network, ahead: Completions, base: int, step: Record, onward: float
) -> bool:
    return bool(ahead.anywhere[row_at(base, step.near)] + network.tariff.least_fare < onward)


@inline
def _onward(
    network: Network, connections: Connections, ahead: Completions, base: int, row: int, home: float
) -> float:
    step = connections.steps[base + row]
    aboard = ahead.tasks[row_at(base, step.aboard)]
    onward = _lesser(home, ahead.waiting[row_at(base, step.change)])
    onward = _lesser(onward, _lesser(aboard.drive, aboard.ride) + aboard.onward)
    if _may_pay_to_transfer(network, ahead, base, step, onward):
        departures = connections.transfers[base + row]
        onward = _lesser(onward, _by_transfer(network, ahead, base, step, departures))
    return onward


@inline
def _onward_by_deadline(
    network: Network, connections: Connections, ahead: Completions, base: int, row: int, home: float
) -> Lanes:
    step = connections.steps[base + row]
    aboard = row_at(base, step.aboard)
    boarding = lanes.filled(_lesser(ahead.tasks[aboard].drive, ahead.tasks[aboard].ride))
    onward = lanes.plus(lanes.load(ahead.onward_by, aboard), boarding)
    onward = _least(onward, lanes.load(ahead.waiting_by, row_at(base, step.change)))
    rested = _lesser(home, ahead.waiting[row_at(base, step.rested)])
    if _may_pay_to_transfer(network, ahead, base, step, rested):
        departures = connections.transfers[base + row]
        onward = _least(onward, _by_transfer_unrested(network, ahead, base, step, departures))
        departures = connections.rested_transfers[base + row]
        rested = _lesser(rested, _by_transfer(network, ahead, base, step, departures))
    onward = _least(onward, lanes.filled(rested))
    deadlines = lanes.load(ahead.deadlines, 0)
    return lanes.if_less(deadlines, lanes.filled(step.arr), lanes.filled(NO_WAY), onward)


@inline
def _cost_home(network: Network, duty: Record, step: Record) -> float:
    away = step.destination != duty.end
    end = step.arr + (network.taxi_time[step.destination, duty.end] if away else 0)
    fare = network.fare[step.destination, duty.end] if away else 0.0
    return NO_WAY if end > duty.latest else overtime_cost(network.tariff, duty, end) + fare


@helper
def look_back(
    network: Network,
    connections: Connections,
    number: int,
    costs: Floats,
    price: Floats,
    ahead: Completions,
) -> None:
    """Fills the completions for one duty. `costs` holds each task's cost to drive and to ride."""
    duty = network.duties[number]
    look = ahead.look[0]
    base = wide(look.base)
    by_deadline = look.deadlines > 1
    stretch = longest_stretch(network, duty)
    qualified = network.qualified[duty.skills]
    anywhere = NO_WAY
    for row in range(1, look.rows + 1):
        step = connections.steps[base + row]
        task = np.uint32(step.task)
        may_drive = qualified[np.uint32(step.needs)] & ((step.only == NONE) | (step.only == number))
        drive = costs[task, 0] - price[task] if may_drive else NO_WAY
        ride = costs[task, 1]
        boarding = _lesser(drive, ride)
        later = row_at(base, step.later)
        onward = NO_WAY
        is_open = step.arr <= duty.latest and boarding < NO_WAY / 2
        if by_deadline:
            waiting = lanes.load(ahead.waiting_by, later)
            if is_open:
                home = _cost_home(network, duty, step)
                onward_by = _onward_by_deadline(network, connections, ahead, base, row, home)
                lanes.store(ahead.onward_by, row, onward_by)
                onward = ahead.onward_by[row, deadline_number(look, step.dep + stretch)]
                waiting = _least(waiting, lanes.plus(onward_by, lanes.filled(boarding)))
            else:
                lanes.store(ahead.onward_by, row, lanes.filled(NO_WAY))
            lanes.store(ahead.waiting_by, row, waiting)
        elif is_open:
            onward = _onward(
                network, connections, ahead, base, row, _cost_home(network, duty, step)
            )
        bounds = ahead.tasks[row]
        bounds.drive = drive
        bounds.ride = ride
        bounds.onward = onward
        bounds.rested_cost = NO_WAY
        ahead.waiting[row] = _lesser(boarding + onward, ahead.waiting[later])
        anywhere = _lesser(anywhere, boarding + onward)
        ahead.anywhere[row] = anywhere
