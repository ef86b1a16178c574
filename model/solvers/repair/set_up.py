"""Sets a search up: for a problem, or as a rehearsal that loads everything ahead of time."""

from random import Random

import numpy as np

from model.plans.plan import Plan
from model.recovery.core import pose
from model.recovery.problem import Effort, Problem
from model.recovery.state import State
from model.rules.breach import Rule
from model.solvers.kernels.jit import Flags
from model.solvers.repair.cover import cover
from model.solvers.repair.incumbent import Incumbent, Path
from model.solvers.repair.master.columns import Columns
from model.solvers.repair.master.decisions import Decision, Kind, from_locks, narrowed, unrestricted
from model.solvers.repair.master.pool import adopt_shortlists
from model.solvers.repair.master.relaxation import NOWHERE, Precision, Relaxation
from model.solvers.repair.network.arrays import NONE, Network
from model.solvers.repair.network.freezing import frozen_network
from model.solvers.repair.network.layout import Layout
from model.solvers.repair.network.parts import Parts
from model.solvers.repair.recombine import recombine


def set_up(problem: Problem, layout: Layout, incumbent: Incumbent) -> tuple[Relaxation, Flags]:
    """The relaxation under the locks, and the clusters that it starts from."""
    network = frozen_network(problem, layout)
    seconds = [
        Decision(Kind.AVOIDS, layout.duty[duty], layout.task[task])
        for duty, task in second_drivers(problem)
    ]
    locks = narrowed(network, unrestricted(network), [*from_locks(problem, layout), *seconds])
    touched = _touched_clusters(problem, layout, network)
    columns = Columns(network, locks, incumbent)
    return Relaxation(columns, Parts(network, layout), touched.copy()), touched


def second_drivers(problem: Problem) -> list[tuple[str, str]]:
    """Of an imported task's two drivers the first keeps it. Gives the others, with the task."""
    return [
        (b.duty, b.task) for b in problem.crew_breaches if b.rule is Rule.TWO_DRIVERS and b.task
    ]


def _touched_clusters(problem: Problem, layout: Layout, network: Network) -> Flags:
    """The clusters of duties that must change or run late, or could take an uncovered task."""
    duties = network.duties
    touched = np.zeros(len(layout.cluster_keys), np.bool_)
    touched[duties["cluster"][duties["keep_cost"] > 0]] = True
    for name in problem.uncovered:
        task = network.tasks[layout.task[name]]
        on_duty = (network.drivers["time"] <= task["dep"]) & (duties["sign_off"] >= task["arr"])
        qualified = network.qualified[duties["skills"], task["needs"]]
        touched[duties["cluster"][on_duty & qualified]] = True
    return touched


def rehearse() -> None:
    """Calls every kernel, and CP-SAT. A machine compiles the kernels once, and then loads them."""
    problem = pose(State.start(_rehearsal_plan()), 0)
    incumbent = Incumbent(problem, Effort(iterations=1), deadline=0.0, cost_unit=1)
    relaxation, _ = set_up(problem, Layout(problem.timetable, problem.roster), incumbent)
    relaxation.enter((), NOWHERE)
    relaxation.solve(Precision(rounds=1, time=1.0))
    columns = relaxation.columns
    prices = relaxation.duals.price.copy()
    cover(relaxation, columns.likeliest(), prices, Random(0), time=1.0)
    adopt_shortlists(columns.pool, prices, columns.pool, int(columns.pool.size[0]), 0, 1)
    columns.number(0, Path(legs=(0,), taxis=(NONE, NONE)))
    recombine(columns, prices, relaxation.workspace.least, incumbent.answer.cost, set())


def _rehearsal_plan() -> Plan:
    """One task for one reserve."""
    task = {
        "id": "1",
        "trip": "1",
        "train": "1",
        "from": "A",
        "to": "A",
        "dep": "09:00",
        "arr": "09:30",
    }
    return Plan.model_validate(
        {
            "network": "rehearsal",
            "service_day": "2000-01-01",
            "timezone": "UTC",
            "stations": [{"id": "A", "base": True}],
            "tasks": [task],
            "duties": [
                {"id": "R", "base": "A", "sign_on": "08:00", "sign_off": "10:00", "reserve": True}
            ],
        }
    )
