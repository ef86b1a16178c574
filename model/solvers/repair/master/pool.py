"""Columns, each one way to finish one duty, and the few of them that every duty is weighing."""

from typing import NamedTuple

import numpy as np

from model.solvers.kernels.jit import Floats, Ints, helper, inline, kernel, wide
from model.solvers.repair.network.arrays import (
    BY_TAXI,
    LEG,
    NO_WAY,
    NONE,
    RIDE,
    Network,
    Records,
    Restrictions,
)
from model.solvers.repair.network.duties import cost_home, overtime_cost

SHORTLIST = 24
MOST_RECALLED = 150

# In `Pool.entries`, a column's driven tasks lie in [drives, legs) and its legs in [legs, taxis). In
# [taxis, end) the time of the taxi before each leg and of the one home.
COLUMN = np.dtype(
    [
        ("cost", "f8"),
        ("duty", "i4"),
        ("older", "i4"),  # the duty's column before this one
        ("drives", "i4"),
        ("legs", "i4"),
        ("taxis", "i4"),
        ("end", "i4"),
    ]
)


class Pool(NamedTuple):
    """Column `2 * duty` keeps the duty as it is. The next one sends its driver straight home."""

    columns: Records
    entries: Ints
    newest: Ints  # by duty: its last column, from which `older` leads to the others
    size: Ints  # one number: the columns in use
    shortlist: Ints  # by duty
    share: Floats  # beside `shortlist`; a duty's shares add up to 1
    listed: Ints  # by duty: the length of its shortlist

    @staticmethod
    def of(network: Network) -> "Pool":
        duties = len(network.duties)
        columns = np.empty(4 * duties + 1024, COLUMN)
        entries = np.empty(2 * network.legs.size + 32768, np.int32)
        shortlist = np.empty((duties, SHORTLIST), np.int32)
        share = np.empty((duties, SHORTLIST))
        pool = Pool(
            columns=columns,
            entries=entries,
            newest=np.full(duties, NONE, np.int32),
            size=np.zeros(1, np.int32),
            shortlist=shortlist,
            share=share,
            listed=np.zeros(duties, np.int32),
        )
        _add_plain_columns(network, pool)
        return pool

    def copy(self) -> "Pool":
        return Pool._make(array.copy() for array in self)

    def with_room(self, columns: int, entries: int) -> "Pool":
        """This pool, or a larger copy, with room for so many more."""
        pool = self
        size = int(self.size[0])
        if size + columns > len(pool.columns):
            pool = pool._replace(columns=np.resize(pool.columns, 2 * (size + columns)))
        needed = entries + (int(pool.columns[size - 1]["end"]) if size else 0)
        if needed > len(pool.entries):
            pool = pool._replace(entries=np.resize(pool.entries, 2 * needed))
        return pool


@helper
def add_column(pool: Pool, duty: int, cost: float, legs: Ints, taxis: Ints) -> int:
    """Returns the new column's number, or `NONE` if the pool is full."""
    number = pool.size[0]
    end = pool.columns[number - 1].end if number else 0
    if number == len(pool.columns) or end + 2 * len(legs) + len(taxis) > len(pool.entries):
        return NONE
    column = pool.columns[number]
    column.cost = cost
    column.duty = duty
    column.drives = end
    for leg in legs:
        if leg != NONE and not leg & RIDE:
            pool.entries[end] = leg // LEG
            end += 1
    column.legs = end
    for leg in legs:
        if leg != NONE:
            pool.entries[end] = leg
            end += 1
    column.taxis = end
    for time in taxis:
        pool.entries[end] = time
        end += 1
    column.end = end
    column.older = pool.newest[duty]
    pool.newest[duty] = number
    pool.size[0] += 1
    return int(number)


@inline
def cost_of_changing(network: Network, number: int) -> float:
    duty = network.duties[number]
    reserve = network.tariff.reserve if duty.idle_reserve else 0.0
    return float(network.tariff.changed_duty + reserve + duty.change_premium)


@kernel
def add_path(network: Network, pool: Pool, number: int, legs: Ints, taxis: Ints) -> int:
    """Adds the column that gives a duty these legs, at least one, in place of its own."""
    duty = network.duties[number]
    cost = cost_of_changing(network, number)
    station = network.drivers[number].station
    for leg in legs:
        task = network.tasks[leg // LEG]
        new = True
        for old in network.legs[number, duty.frozen : duty.legs]:
            new = new and old != leg & ~BY_TAXI
        cost += network.new_leg[leg // LEG] if new else 0.0
        cost += network.fare[station, task.origin] if leg & BY_TAXI else 0.0
        station = task.destination
    cost += cost_home(network, duty, network.tasks[legs[-1] // LEG], taxis[-1])
    return add_column(pool, number, cost, legs, taxis)


@kernel
def _add_plain_columns(network: Network, pool: Pool) -> None:
    tariff = network.tariff
    for number in range(len(network.duties)):
        duty = network.duties[number]
        driver = network.drivers[number]
        open_legs = network.legs[number, duty.frozen : duty.legs]
        nothing = open_legs[:0]
        add_column(
            pool, number, duty.keep_cost, open_legs if duty.keep_cost < NO_WAY else nothing, nothing
        )
        cost = tariff.changed_duty + duty.change_premium
        if not duty.off and driver.last_kind != NONE and driver.station != duty.end:
            end = max(driver.time, tariff.horizon) + network.taxi_time[driver.station, duty.end]
            cost += network.fare[driver.station, duty.end] + overtime_cost(tariff, duty, end)
        add_column(pool, number, cost, nothing, nothing)


@inline
def value_of(pool: Pool, price: Floats, number: int) -> float:
    """A column's cost less the prices of the tasks that it drives."""
    column = pool.columns[number]
    value: float = column.cost
    for entry in range(column.drives, column.legs):
        value -= price[pool.entries[entry]]
    return value


@helper
def is_allowed(pool: Pool, restrictions: Restrictions, number: int) -> bool:
    column = pool.columns[number]
    duty = column.duty
    if restrictions.fixed[duty] != NONE:
        return bool(restrictions.fixed[duty] == number)
    if column.cost >= NO_WAY or (number == 2 * duty and restrictions.must_change[duty]):
        return False
    for leg in pool.entries[column.legs : column.taxis]:
        task = leg // LEG
        if restrictions.closed[task] or (
            not leg & RIDE and restrictions.owner[task] != NONE and restrictions.owner[task] != duty
        ):
            return False
    for ban in range(len(restrictions.bans)):
        if restrictions.bans[ban, 0] == duty:
            for task in pool.entries[column.drives : column.legs]:
                if task == restrictions.bans[ban, 1]:
                    return False
    return True


@helper
def shortlist(pool: Pool, price: Floats, number: int) -> int:
    """Shortlists a column, if need be in place of the dearest idle one. Returns its slot."""
    duty = pool.columns[number].duty
    slot = pool.listed[duty]
    dearest = -NO_WAY
    for other in range(pool.listed[duty]):
        if pool.shortlist[duty, other] == number:
            return other
    if slot < SHORTLIST:
        pool.listed[duty] += 1
    else:
        for other in range(SHORTLIST):
            value = value_of(pool, price, pool.shortlist[duty, other])
            if pool.share[duty, other] == 0 and value > dearest:
                slot = other
                dearest = value
        if slot == SHORTLIST:
            return NONE
    pool.shortlist[duty, slot] = number
    pool.share[duty, slot] = 0.0
    return int(slot)


@inline
def review_shortlist(
    pool: Pool, price: Floats, only: Restrictions, duty: int, margin: float
) -> tuple[float, float]:
    """Drops dear idle columns, and lists good plain ones. Returns the least and mean value."""
    if pool.listed[duty] == 1 and pool.shortlist[duty, 0] == 2 * duty:
        least = value_of(pool, price, 2 * duty)
        if least <= pool.columns[2 * duty + 1].cost:
            return least, least
    least = NO_WAY
    mean = 0.0
    for slot in range(pool.listed[duty]):
        value = value_of(pool, price, pool.shortlist[duty, slot])
        least = min(least, value)
        mean += pool.share[duty, slot] * value
    kept = 0
    for slot in range(pool.listed[duty]):
        number = pool.shortlist[duty, slot]
        if pool.share[duty, slot] > 0 or value_of(pool, price, number) < least + margin:
            pool.shortlist[duty, kept] = number
            pool.share[duty, kept] = pool.share[duty, slot]
            kept += 1
    pool.listed[duty] = kept
    for plain in range(2 * duty, 2 * duty + 2):
        value = value_of(pool, price, plain)
        if value < least and is_allowed(pool, only, plain):
            shortlist(pool, price, plain)
            least = value
    return least, mean


@helper
def recall(pool: Pool, price: Floats, only: Restrictions, duty: int, least: float) -> float:
    """Shortlists the best of the duty's latest columns, if it beats `least`. Returns the lesser."""
    best = NONE
    number = pool.newest[duty]
    for _ in range(MOST_RECALLED):
        if number == NONE:
            break
        value = value_of(pool, price, number)
        if value < least - 1e-6 and is_allowed(pool, only, number):
            best = number
            least = value
        number = pool.columns[number].older
    if best != NONE:
        shortlist(pool, price, best)
    return least


@kernel
def adopt_shortlists(
    pool: Pool, price: Floats, copy: Pool, shared: int, first: int, stride: int
) -> None:
    """Lists what a copy has listed for some duties. Both have the columns up to `shared`."""
    for duty in range(first, len(pool.listed), stride):
        for number in copy.shortlist[duty, : copy.listed[duty]]:
            own = wide(number)
            if number >= shared:
                column = copy.columns[number]
                legs = copy.entries[column.legs : column.taxis]
                taxis = copy.entries[column.taxis : column.end]
                own = add_column(pool, duty, column.cost, legs, taxis)
            if own != NONE:
                shortlist(pool, price, own)
