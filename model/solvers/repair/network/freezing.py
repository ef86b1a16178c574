"""Freezes the past: from a problem and its layout to the network that is left to search."""

import numpy as np

from model.recovery.problem import Problem
from model.rules.costs import duty_cost
from model.rules.terms import must_end_by
from model.solvers.kernels.jit import Flags
from model.solvers.repair.network.arrays import NO_WAY, Network, Tariff
from model.solvers.repair.network.duties import work_frozen_legs
from model.solvers.repair.network.layout import Layout
from model.solvers.repair.network.preferences import preferring


def frozen_network(problem: Problem, layout: Layout) -> Network:
    duties = layout.duties.copy()
    horizon = problem.horizon
    # A duty beyond doubt is legal, so all that departs before the horizon is frozen.
    duties["frozen"] = (layout.departures < horizon).sum(axis=1)
    duties["off"] = (duties["frozen"] == duties["legs"]) & (duties["sign_off"] < horizon)
    for name, standing in problem.doubtful.items():
        duty = duties[layout.duty[name]]
        duty["frozen"] = standing.frozen
        duty["off"] = standing.off
        duty["latest"] = must_end_by(problem.timetable, standing.duty)
        broken = name in problem.broken
        duty["keep_cost"] = (
            NO_WAY if broken else duty_cost(problem.timetable, standing, standing.open_legs)
        )
    drivers = layout.progress[np.arange(len(duties)), duties["frozen"]]
    network = Network(
        tariff=_tariff(problem, layout),
        tables=layout.tables,
        tasks=layout.tasks,
        penalty=layout.penalty,
        new_leg=np.full(len(layout.tasks), float(problem.timetable.plan.costs.new_leg)),
        one_driver=layout.one_driver,
        first_on_train=layout.first_on_train,
        has_activity=layout.has_activity,
        taxi_time=layout.taxi_time,
        fare=layout.fare,
        qualified=layout.qualified,
        duties=duties,
        drivers=drivers,
        uses=np.zeros((len(duties), layout.tables.width), np.int32),
        legs=layout.legs,
    )
    work_frozen_legs(network, layout.progress, layout.departures)
    return preferring(network, layout, problem.preferences) if problem.preferences else network


def _tariff(problem: Problem, layout: Layout) -> Tariff:
    plan = problem.timetable.plan
    costs = plan.costs
    return Tariff(
        horizon=int(problem.horizon),
        least_fare=0.0 if plan.walks else float(costs.taxi),
        usual_penalty=float(costs.uncovered),
        highest_penalty=float(layout.penalty.max(initial=costs.uncovered)),
        changed_duty=float(costs.changed_duty),
        new_leg=float(costs.new_leg),
        taxi=float(costs.taxi),
        overtime_minute=float(costs.overtime_minute),
        reserve=float(costs.reserve),
    )


def open_tasks(network: Network) -> Flags:
    """By task: whether it still needs a driver."""
    still_open: Flags = (network.tasks["runs"] != 0) & (
        network.tasks["dep"] >= network.tariff.horizon
    )
    return still_open
