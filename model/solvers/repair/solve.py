"""The fast path, top to bottom: freeze, bound, dive, improve."""

from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from random import Random

import numpy as np

from model.recovery.fallback import made_legal, plain_bound
from model.recovery.problem import Effort, Outcome, Problem
from model.recovery.revision import SearchReport, Stopped
from model.recovery.state import State
from model.solvers.kernels.jit import Flags
from model.solvers.repair.answer import open_legs
from model.solvers.repair.incumbent import Incumbent
from model.solvers.repair.known_answer import offer_known_answer
from model.solvers.repair.master.relaxation import Point, Precision, Relaxation
from model.solvers.repair.neighbourhoods import Neighbourhoods
from model.solvers.repair.network.layout import Layout
from model.solvers.repair.pricing.halves import Halves
from model.solvers.repair.set_up import rehearse, second_drivers, set_up
from model.solvers.repair.storm_search import StormSearch, is_storm
from model.solvers.repair.tree import Tree
from model.solvers.repair.warm_start import WarmStart

ROOT_PRECISION = Precision(rounds=150, time=0.3, relative=0.01, proof_time=0.55)
# Kept back from the budget, for writing the answer down and checking it.
WRAP_UP_SHARE = 0.1
WRAP_UP_SECONDS = 0.04
WRAP_UP_SECONDS_A_BROKEN_DUTY = 0.001
# In a storm with a gap this wide, the proving thread also looks for answers,
WIDE_GAP = 0.08
HELP = 20  # for so many rounds of pricing to each of its own.

Step = Callable[[], bool]  # of a search; it says whether there is more to do


def prepare(state: State) -> State:
    """Loads the kernels and lays the day out in arrays, so that no revision pays for either."""
    rehearse()
    return replace(state, memory=WarmStart(Layout(state.timetable, state.roster)))


def solve(problem: Problem, effort: Effort, deadline: float, memory: object) -> Outcome:
    """The fast path as a `Method`."""
    wrap_up = WRAP_UP_SECONDS + WRAP_UP_SECONDS_A_BROKEN_DUTY * len(problem.broken)
    deadline -= min(WRAP_UP_SHARE * effort.budget, wrap_up)
    if isinstance(memory, WarmStart):
        past = memory
    else:
        past = WarmStart(Layout(problem.timetable, problem.roster))
    layout = past.layout.following(problem.timetable, problem.roster)
    cost_unit = 1 if problem.preferences else layout.cost_unit
    incumbent = Incumbent(problem, effort, deadline, cost_unit, past.is_news(problem))
    if stopped := incumbent.stopped():
        legs = made_legal(problem, problem.known)
        return Outcome(legs, incumbent.bound, SearchReport(stopped=stopped), past)
    relaxation, touched = set_up(problem, layout, incumbent)

    relaxation.enter((), past.start(problem, layout, relaxation.columns))
    offer_known_answer(problem, layout, relaxation.columns)
    relaxation.columns.offer_likeliest()
    with ThreadPoolExecutor(1) as thread:  # which starts only once it has work
        # A result that must repeat is found on one thread.
        other_core = thread if effort.threads > 1 and incumbent.timed else None
        bound, root = _solve_root(relaxation, other_core)
        if not incumbent.stopped():
            searches = _searches(relaxation, bound, root, Random(effort.seed))
            _improve(incumbent, searches, other_core)

    legs = open_legs(problem, layout, incumbent.answer)
    rules = problem.timetable.plan.rules
    if rules.tight_change_min > rules.change_min:
        legs = made_legal(problem, legs)  # what is legal as a change may be illegal as none
    # Preferences, or settling who keeps a task with two drivers, made it a search for less.
    is_narrowed = problem.preferences or second_drivers(problem)
    bound = plain_bound(problem) if is_narrowed else incumbent.bound
    report = _report(relaxation, layout, touched)
    return Outcome(legs, bound, report, WarmStart.after(layout, relaxation, root))


def _solve_root(relaxation: Relaxation, other_core: Executor | None) -> tuple[float, Point]:
    relaxation.halves = Halves(other_core) if other_core else None
    bound = relaxation.solve(ROOT_PRECISION)
    relaxation.halves = None
    relaxation.columns.offer_likeliest()
    relaxation.incumbent.prove(bound)
    return bound, relaxation.point()


def _report(relaxation: Relaxation, layout: Layout, touched: Flags) -> SearchReport:
    searched = relaxation.workspace.searched
    reached = relaxation.columns.network.duties["cluster"][searched]
    clusters = np.union1d(np.flatnonzero(touched), reached)
    return SearchReport(
        stopped=relaxation.incumbent.stopped() or Stopped.STALLED,
        clusters=layout.clusters(clusters.tolist(), touched.tolist()),
        duties=int(searched.sum()),
        iterations=relaxation.incumbent.iterations,
    )


def _searches(relaxation: Relaxation, bound: float, root: Point, random: Random) -> list[Step]:
    """One search lowers the cost. The other raises the bound, and helps it in a storm."""
    if not is_storm(relaxation, root):
        neighbourhoods = Neighbourhoods(relaxation, bound, root, random)
        return [neighbourhoods.step, Tree(relaxation, bound, root).step]
    lowering = StormSearch(relaxation, bound, root, random)
    helper = StormSearch(relaxation, bound, root, Random(random.random()))
    tree = Tree(relaxation, bound, root)
    incumbent = relaxation.incumbent
    root_rounds = relaxation.rounds

    def prove_or_help() -> bool:
        is_wide = incumbent.bound < (1 - WIDE_GAP) * incumbent.answer.cost
        if is_wide and helper.rounds < HELP * (relaxation.rounds - root_rounds):
            return helper.step()
        return tree.step()

    return [lowering.step, prove_or_help]


def _improve(incumbent: Incumbent, searches: list[Step], other_core: Executor | None) -> None:
    """Runs two searches to the end: side by side, or else in turns."""
    if not other_core:
        _take_turns(incumbent, searches)
        return
    other = other_core.submit(_take_turns, incumbent, searches[1:])
    _take_turns(incumbent, searches[:1])
    other.result()


def _take_turns(incumbent: Incumbent, steps: list[Step]) -> None:
    try:
        while steps and not incumbent.stopped():
            incumbent.iterations += 1
            step = steps.pop(0)
            if step():
                steps.append(step)
    except BaseException:
        incumbent.abandoned = True
        raise
