"""A duty in kernels: what its frozen legs used up, what its end costs, and what is legal."""

from model.solvers.kernels import resources
from model.solvers.kernels.jit import NONE, Ints, Record, Records, helper, inline, kernel, wide
from model.solvers.kernels.resources import DRIVE, OTHER_TASK, TRANSFER, Shift, shift_of, stint_of
from model.solvers.repair.network.arrays import BY_TAXI, LEG, NO_WAY, RIDE, Network, Tariff


@inline
def shift_of_duty(network: Network, number: int) -> Shift:
    duty = network.duties[number]
    return shift_of(duty.book, duty.sign_on, network.drivers[number].arrived, duty.latest)


@kernel
def work_frozen_legs(network: Network, progress: Records, departures: Ints) -> None:
    """Fills `network.uses`."""
    for number in range(len(network.duties)):
        duty = network.duties[number]
        use = network.uses[number]
        shift = shift_of_duty(network, number)
        resources.start(network.tables, shift, use, duty.reserve != 0)
        for position in range(0 if duty.off else duty.frozen):
            before = progress[number, position]
            after = progress[number, position + 1]
            dep = departures[number, position]
            stint = stint_of(
                after.last_kind,
                before.station,
                before.time,
                dep,
                after.arrived,
                after.stayed_aboard != 0,
            )
            resources.extend(network.tables, shift, use, stint)


@inline
def longest_stretch(network: Network, duty: Record) -> int:
    return int(network.tables.caps[network.tables.books[duty.book].first_cap].limit)


@inline
def stretch_deadline(network: Network, number: int, use: Ints, now: int) -> int:
    """By when a leg must end, unless a break comes first."""
    stretch = network.tables.caps[network.tables.books[network.duties[number].book].first_cap]
    return int(now + stretch.limit - use[stretch.slot])


@inline
def shortest_break(network: Network, book: int, station: int) -> int:
    """The wait that ends a stretch there. It is longer than any day where no wait does."""
    tables = network.tables
    stretch = tables.caps[tables.books[book].first_cap]
    return int(tables.resets[stretch.first_reset].pause + tables.walks[stretch.places, station])


@inline
def may_drive(network: Network, number: int, task: Record) -> bool:
    return bool(
        network.qualified[network.duties[number].skills, task.needs]
        and (task.only == NONE or task.only == number)
    )


@inline
def overtime_cost(tariff: Tariff, duty: Record, end: int) -> float:
    return (
        float(tariff.overtime_minute * ((end - duty.due_back + 59) // 60))
        if end > duty.due_back
        else 0.0
    )


@inline
def cost_home(network: Network, duty: Record, task: Record, leaves: int) -> float:
    """What it costs to end the duty after this task, if any taxi home leaves then."""
    away = task.destination != duty.end
    end = leaves + network.taxi_time[task.destination, duty.end] if away else task.arr
    if end > duty.latest:
        return NO_WAY
    return float(
        overtime_cost(network.tariff, duty, end)
        + (network.fare[task.destination, duty.end] if away else 0.0)
    )


@helper
def keeps_caps_and_needs(network: Network, number: int, legs: Ints, taxis: Ints, use: Ints) -> bool:
    """Works legs that are known to join up. `taxis` are as a column has them."""
    tables = network.tables
    shift = shift_of_duty(network, number)
    driver = network.drivers[number]
    resources.copy(tables, shift, network.uses[number], use)
    station = driver.station
    free = wide(driver.time)
    train = driver.train
    step_back = driver.step_back
    for position in range(len(legs)):
        leg = legs[position]
        task = network.tasks[leg // LEG]
        if leg & BY_TAXI:
            free = _by_taxi(network, shift, use, station, free, taxis[position], task.origin)
        stays_aboard = not leg & BY_TAXI and (task.train == train or leg // LEG == step_back)
        kind = OTHER_TASK if leg & RIDE or task.activity else DRIVE
        if not resources.extend(
            tables, shift, use, stint_of(kind, task.origin, free, task.dep, task.arr, stays_aboard)
        ):
            return False
        station = task.destination
        free = wide(task.arr)
        train = task.train
        step_back = task.step_back if kind == DRIVE else NONE
    end = network.duties[number].end
    if station != end:
        free = _by_taxi(network, shift, use, station, free, taxis[len(legs)], end)
    return resources.finish(tables, shift, use, free)


@helper
def _by_taxi(
    network: Network, shift: Shift, use: Ints, station: int, free: int, dep: int, destination: int
) -> int:
    arr = wide(dep + network.taxi_time[station, destination])
    resources.extend(network.tables, shift, use, stint_of(TRANSFER, station, free, dep, arr, False))
    return arr
