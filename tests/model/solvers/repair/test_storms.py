import math
from concurrent.futures import ThreadPoolExecutor
from itertools import count, pairwise
from random import Random

import pytest

from model.recovery.core import pose, revise
from model.recovery.problem import Effort
from model.recovery.revision import Stopped
from model.recovery.state import State
from model.solvers.repair import neighbourhoods, storm_search
from model.solvers.repair.cover import cover
from model.solvers.repair.dive import Dive, Stage
from model.solvers.repair.incumbent import Incumbent
from model.solvers.repair.master.decisions import Decision, Kind
from model.solvers.repair.master.relaxation import NOWHERE, Precision
from model.solvers.repair.network.layout import Layout
from model.solvers.repair.pricing.halves import Halves
from model.solvers.repair.recombine import recombine
from model.solvers.repair.set_up import set_up
from model.solvers.repair.solve import solve
from replay.scenarios.demo_line import demo_line
from tests.model import random_lines, random_rulebooks
from tests.model.brute_force import optimum
from tests.model.solvers.repair.test_properties import HALF_A_TICK, a_random_day
from tests.model.solvers.repair.test_solve import NOW, absences


def relaxed(problem, rounds):
    incumbent = Incumbent(problem, Effort(iterations=1), deadline=0.0, cost_unit=1)
    relaxation, _ = set_up(problem, Layout(problem.timetable, problem.roster), incumbent)
    relaxation.enter((), NOWHERE)
    relaxation.solve(Precision(rounds=rounds, time=1.0))
    return relaxation


def slice_into(monkeypatch, duties):
    monkeypatch.setattr("model.solvers.repair.master.relaxation.MANY_PRICES", 0)
    monkeypatch.setattr("model.solvers.repair.master.relaxation.DUTIES_A_SLICE", duties)


@pytest.fixture
def worth_two_cores(monkeypatch):
    monkeypatch.setattr("model.solvers.repair.master.relaxation.WIDESPREAD_TASKS", 0)


@pytest.fixture(scope="module")
def storm():
    state = State.start(demo_line())
    return pose(state.with_events(absences(state, 8)), NOW)


@pytest.mark.usefixtures("worth_two_cores")
def test_two_cores_prove_the_same_bound_as_one_and_keep_the_columns_of_both(storm):
    alone = relaxed(storm, rounds=2)
    shared = relaxed(storm, rounds=2)
    for each in alone, shared:
        each.estimate(tolerance=math.inf, seconds=math.inf, ceiling=math.inf)  # moves the prices on
    assert shared.is_widespread
    scope = alone.every_duty()._replace(whole=True)
    before = int(shared.columns.pool.size[0])
    with ThreadPoolExecutor(1) as other_core:
        shared.halves = Halves(other_core)
        assert shared.price(scope) == pytest.approx(alone.price(scope))
    found = [
        each.columns.pool.columns[before : each.columns.pool.size[0]] for each in (alone, shared)
    ]
    assert {duty % 2 for duty in found[1]["duty"]} == {0, 1}
    assert sorted(found[0][["duty", "cost"]].tolist()) == sorted(
        found[1][["duty", "cost"]].tolist()
    )


@pytest.mark.usefixtures("worth_two_cores")
@pytest.mark.parametrize("cores", [1, 2])
def test_a_round_in_slices_proves_the_same_bound(storm, cores, monkeypatch):
    whole = relaxed(storm, rounds=5)
    sliced = relaxed(storm, rounds=5)
    scope = whole.every_duty()._replace(whole=True)
    expected = whole.price(scope)
    slice_into(monkeypatch, duties=9)
    with ThreadPoolExecutor(1) as other_core:
        sliced.halves = Halves(other_core) if cores == 2 else None
        assert sliced.price(scope) == pytest.approx(expected)


@pytest.mark.parametrize("readings", [20, 60, 200, 600])
def test_a_round_in_slices_stops_at_the_deadline_with_a_true_bound(readings, monkeypatch):
    state = State.start(demo_line())
    events = absences(state, 8)
    _, thorough = revise(state, events, NOW, solve, Effort(iterations=2))
    slice_into(monkeypatch, duties=3)
    clock = count()  # each look at the clock takes a second, and each slice takes one look
    effort = Effort(budget=readings, timer=lambda: next(clock), threads=1)
    _, hurried = revise(state, events, NOW, solve, effort)
    assert hurried.search.failure is None
    assert hurried.bound <= thorough.cost
    assert hurried.seconds < readings + len(state.plan.duties) // 3


def test_recombining_the_columns_met_so_far_beats_rounding(storm):
    relaxation = relaxed(storm, rounds=5)
    columns = relaxation.columns
    columns.offer_likeliest()
    rounded = columns.incumbent.answer.cost
    recombine(columns, relaxation.duals.price, relaxation.workspace.least, rounded, fixed=set())
    assert columns.incumbent.answer.cost < rounded


def test_covering_first_finds_drivers_that_rounding_does_not(storm):
    relaxation = relaxed(storm, rounds=5)
    columns = relaxation.columns
    columns.offer_likeliest()
    rounded = columns.incumbent.answer.cost
    cover(relaxation, columns.likeliest(), relaxation.duals.price.copy(), Random(0), time=1.0)
    assert columns.incumbent.answer.cost <= rounded - storm.timetable.plan.costs.uncovered


def a_dive(problem):
    relaxation = relaxed(problem, rounds=40)
    relaxation.columns.offer_likeliest()
    rounded = relaxation.incumbent.answer.cost
    root = Stage((), relaxation.point(), 0.0)
    return relaxation, rounded, Dive(relaxation, Random(0), noise=0.0, doubt=0.1).run(root)


def test_a_dive_beats_rounding_and_keeps_its_decisions_from_stage_to_stage(storm):
    relaxation, rounded, trail = a_dive(storm)
    assert relaxation.incumbent.answer.cost < rounded
    assert len(trail) > 1
    assert all(set(one.decisions) < set(other.decisions) for one, other in pairwise(trail))


def test_a_dive_takes_back_a_choice_that_raises_the_value_too_far(storm, monkeypatch):
    _, _, straight = a_dive(storm)
    monkeypatch.setattr("model.solvers.repair.dive.JUMP", -math.inf)
    _, _, wary = a_dive(storm)
    assert wary[1].decisions[-1] not in straight[1].decisions


def test_a_storm_searched_for_so_many_iterations_gives_the_same_answer_on_any_clock(monkeypatch):
    monkeypatch.setattr(storm_search, "STORM", -1)
    state = State.start(demo_line())
    events = absences(state, 8)
    clock = count(step=1000)
    efforts = Effort(iterations=12), Effort(iterations=12, timer=lambda: next(clock))
    quick, slow = (revise(state, events, NOW, solve, effort)[1] for effort in efforts)
    assert (quick.duties, quick.cost, quick.bound) == (slow.duties, slow.cost, slow.bound)


@pytest.mark.parametrize("seed", range(600, 610))
def test_a_quota_that_the_optimum_meets_gives_a_true_bound(seed):
    for problem, revision in a_random_day(seed, solve, Effort(iterations=2000)):
        uncovered = len(revision.uncovered)
        for kind in Kind.LEAVES_AT_MOST, Kind.LEAVES_AT_LEAST:
            for slack in 0, 1:
                quota = uncovered + (slack if kind is Kind.LEAVES_AT_MOST else -slack)
                relaxation = relaxed(problem, rounds=20)
                # As if the parent had been on the other side, so that the penalty moves.
                other_side = quota + (0.5 if kind is Kind.LEAVES_AT_MOST else -0.5)
                start = relaxation.point()
                start = start._replace(shortfall=start.shortfall._replace(uncovered=other_side))
                relaxation.enter([Decision(kind, what=quota)], start)
                assert relaxation.quota.penalty != start.shortfall.penalty
                bound = relaxation.solve(Precision(rounds=40, time=1.0))
                assert bound <= revision.cost + 1e-3


@pytest.mark.parametrize("seed", range(700, 706))
@pytest.mark.parametrize("lines", [random_lines, random_rulebooks])
def test_any_day_searched_as_a_storm_has_its_optimum_found_and_proven(seed, lines, monkeypatch):
    monkeypatch.setattr(storm_search, "STORM", -1)
    monkeypatch.setattr(neighbourhoods, "FREED_IN_A_STORM", range(1, 3))
    tick = [HALF_A_TICK] if lines is random_rulebooks else []
    for problem, revision in a_random_day(seed, solve, Effort(iterations=2000), lines=lines):
        assert revision.bound == optimum(problem, *tick) == revision.cost


@pytest.mark.parametrize(("persistent", "stopped"), [(False, Stopped.STALLED), (True, None)])
def test_without_news_only_a_persistent_search_goes_on(storm, persistent, stopped):
    effort = Effort(iterations=100, persistent=persistent)
    incumbent = Incumbent(storm, effort, deadline=0.0, cost_unit=1, news=False)
    incumbent.iterations = 50
    assert incumbent.stopped() is stopped
