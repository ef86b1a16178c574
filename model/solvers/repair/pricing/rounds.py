"""A round of pricing: each duty's best column at the tasks' prices, and the bound that they prove.

With the rule of one driver to a task relaxed, the problem falls apart by duty:

    value(column) = cost - sum of the prices of the tasks that it drives
    bound         = sum of all prices + sum over duties of the least value

This holds at any prices up to the penalties. A price is below zero only where a second driver
could not ride instead.
"""

from typing import NamedTuple

import numpy as np

from model.solvers.kernels.jit import NONE, Flags, Floats, Ints, inline, kernel, wide
from model.solvers.repair.master.duals import Duals, commit, release, trade
from model.solvers.repair.master.pool import (
    Pool,
    add_path,
    cost_of_changing,
    recall,
    review_shortlist,
    shortlist,
)
from model.solvers.repair.network.arrays import LEG, NO_WAY, RIDE, Network, Restrictions
from model.solvers.repair.network.connections import Connections
from model.solvers.repair.network.duties import keeps_caps_and_needs
from model.solvers.repair.pricing.completion import Completions, begin_look, look_back, row_of
from model.solvers.repair.pricing.labels import FEWEST_LABELS, MOST_LABELS, Labels
from model.solvers.repair.pricing.paths import START, cheapest_path
from model.solvers.repair.pricing.task_costs import (
    TaskCosts,
    could_cost_less,
    depersonalise,
    personalise,
    survey,
)
from model.solvers.repair.pricing.waiting import Search

NEGLIGIBLE = 1e-4
NEVER = 1 << 30


class Scope(NamedTuple):
    """How much a round covers. Its bound is true only if that is everything, at fixed prices."""

    # About the most labels for the round, which bounds its time.
    labels: int
    # An idle column this much dearer than its duty's best leaves the shortlist.
    margin: float
    # After a search with so many labels, a duty's backward bound is kept by deadline.
    many_labels: int
    # Every train, or for each duty only those that it has the skills for.
    whole: bool = False
    # An involved duty is priced until so many searches in a row have found nothing.
    patience: int = 0
    # Of the others, one in so many is priced in an open cluster, and one in so many elsewhere.
    every_open: int = 1
    every_closed: int = 1
    turn: int = 0
    # A duty is not searched if an earlier column of its own gains this much.
    enough: float = NO_WAY
    # The prices move after so many new columns, so that the next duties look for other tasks.
    batch: int = NEVER
    # Each duty in turn goes wholly over to its best column.
    one_at_a_time: bool = False
    first: int = 0  # the duty to begin with
    # Only the duties `offset`, `offset + stride` and so on count towards the bound.
    offset: int = 0
    stride: int = 1
    # Without this only the tasks that may have a price are taken.
    every_ride: bool = True


class Workspace(NamedTuple):
    """One thread's scratch space for pricing."""

    costs: TaskCosts
    completions: Completions
    labels: Labels
    path: Ints
    taxis: Ints  # beside `path`, and one more for the way home
    opened: Flags  # by cluster
    searched: Flags  # by duty
    hard: Flags  # by duty: a search took so many labels that a sharper bound pays
    barren: Ints  # by duty: searches since it last gave a column
    least: Floats  # by duty: its least value in the last round

    @staticmethod
    def of(network: Network, opened: Flags) -> "Workspace":
        tasks = len(network.tasks)
        duties = len(network.duties)
        return Workspace(
            costs=TaskCosts.of(network),
            completions=Completions.of(network),
            labels=Labels.of(tasks, network.tables),
            path=np.empty(tasks, np.int32),
            taxis=np.empty(tasks + 1, np.int32),
            opened=opened,
            searched=np.zeros(duties, np.bool_),
            hard=np.zeros(duties, np.bool_),
            barren=np.zeros(duties, np.int32),
            least=np.zeros(duties),
        )

    def with_own_scratch(self, network: Network) -> "Workspace":
        """For a thread that prices other duties in the same round."""
        own = Workspace.of(network, self.opened)
        return own._replace(
            searched=self.searched, hard=self.hard, barren=self.barren, least=self.least
        )


@inline
def _trace_winner(labels: Labels, path: Ints, taxis: Ints) -> int:
    """Writes the winner's legs at the end of `path`, with its taxis. Returns where they start."""
    first = len(path)
    taxis[first] = labels.tally[0].taxi_home
    label = labels.tally[0].winner
    while label != START:
        first -= 1
        path[first] = labels.all[label].leg
        taxis[first] = labels.all[label].taxi
        label = labels.all[label].parent
    return first


@inline
def _drive_where_free(search: Search, legs: Ints, taxis: Ints) -> None:
    """Turns rides into drives where that is legal and no dearer, as the column then covers more."""
    network, connections, ahead, labels, number = search
    for position in range(len(legs)):
        task = legs[position] // LEG
        bounds = ahead.tasks[row_of(connections, ahead, task)]
        is_free = bounds.drive <= bounds.ride and not network.one_driver[task]
        if legs[position] & RIDE and is_free:
            legs[position] -= RIDE
            if not keeps_caps_and_needs(network, number, legs, taxis, labels.ways.uses[0]):
                legs[position] += RIDE


@inline
def _keep_winner(search: Search, pool: Pool, price: Floats, workspace: Workspace) -> None:
    first = _trace_winner(search.labels, workspace.path, workspace.taxis)
    legs = workspace.path[first:]
    taxis = workspace.taxis[first:]
    _drive_where_free(search, legs, taxis)
    column = add_path(search.network, pool, search.duty, legs, taxis)
    if column != NONE:
        shortlist(pool, price, column)
    workspace.opened[search.network.duties[search.duty].cluster] = True
    workspace.barren[search.duty] = 0


@inline
def _search_duty(
    search: Search, price: Floats, workspace: Workspace, scope: Scope, cutoff: float
) -> float:
    """Looks for legs that cost less than `cutoff`. Returns a lower bound on any."""
    network, connections, ahead, labels, number = search
    part = connections.part_of[-1 if scope.whole else network.duties[number].skills]
    begin_look(network, connections, ahead, number, wide(part), workspace.hard[number])
    look_back(network, connections, number, workspace.costs.table, price, ahead)
    tally = labels.tally[0]
    most_labels = max(FEWEST_LABELS, min(MOST_LABELS, tally.allowance // 4))
    least = cheapest_path(search, cutoff, most_labels)
    tally.allowance -= tally.labels
    workspace.hard[number] |= tally.labels > scope.many_labels
    workspace.searched[number] = True
    workspace.barren[number] += 1
    return least


@inline
def _price_duty(
    network: Network,
    connections: Connections,
    only: Restrictions,
    pool: Pool,
    price: Floats,
    workspace: Workspace,
    scope: Scope,
    number: int,
    least: float,
) -> float:
    """Shortlists a column if one is worth less than `least`. Returns the least, within a trifle."""
    personalise(network, only, workspace.costs, number)
    cutoff = least - cost_of_changing(network, number) - NEGLIGIBLE
    if scope.one_at_a_time or could_cost_less(network, price, workspace.costs, number, cutoff):
        search = Search(network, connections, workspace.completions, workspace.labels, number)
        least -= cutoff - _search_duty(search, price, workspace, scope, cutoff)
        if workspace.labels.tally[0].winner != NONE:
            _keep_winner(search, pool, price, workspace)
    depersonalise(network, only, workspace.costs, number)
    return least


@inline
def _is_in_scope(
    network: Network, pool: Pool, workspace: Workspace, scope: Scope, number: int
) -> bool:
    involved = pool.listed[number] > 1 or pool.shortlist[number, 0] != 2 * number
    if involved and workspace.barren[number] < scope.patience:
        return True
    opened = workspace.opened[network.duties[number].cluster]
    return bool((number + scope.turn) % (scope.every_open if opened else scope.every_closed) == 0)


@kernel
def price_duties(
    network: Network,
    connections: Connections,
    only: Restrictions,
    pool: Pool,
    duals: Duals,
    workspace: Workspace,
    scope: Scope,
) -> tuple[float, float]:
    """Shortlists each duty's best column. Returns the bound, and the value of the shares."""
    costs = workspace.costs
    price = duals.price
    value = survey(network, only, price, costs, scope.every_ride)
    for number in range(len(network.duties)):
        value += review_shortlist(pool, price, only, number, scope.margin)[1]
    bound = value
    found = 0
    workspace.labels.tally[0].allowance = scope.labels
    for turn in range(scope.offset, len(network.duties), scope.stride):
        number = (scope.first + turn) % len(network.duties)
        duty = network.duties[number]
        is_free = not duty.off and only.fixed[number] == NONE
        in_scope = is_free and _is_in_scope(network, pool, workspace, scope, number)
        if in_scope and scope.one_at_a_time:
            release(pool, duals, only.penalty, number)
        least, mean = review_shortlist(pool, price, only, number, scope.margin)
        may_gain = costs.in_demand[duty.skills] or least > network.tariff.changed_duty
        if in_scope and (scope.one_at_a_time or may_gain):
            listed = least
            least = recall(pool, price, only, number, least)
            if listed - least < scope.enough:
                least = _price_duty(
                    network, connections, only, pool, price, workspace, scope, number, least
                )
            found += least < listed - NEGLIGIBLE
        if in_scope and scope.one_at_a_time:
            commit(pool, duals, only.penalty, number)
        elif found >= scope.batch:
            found = 0
            trade(pool, duals, only.penalty)
        workspace.least[number] = least
        bound += least - NEGLIGIBLE - mean
    return bound, value
