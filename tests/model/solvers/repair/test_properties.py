from dataclasses import replace
from random import Random

import pytest

from model.railway.locks import DriverLock, DutyLock, ForbiddenPairing
from model.recovery.core import pose, revise
from model.recovery.fallback import fallback
from model.recovery.problem import Effort
from model.recovery.revision import Stopped
from model.recovery.state import State
from model.rules.checker import check_revision
from model.solvers.repair.solve import solve
from tests.model import random_lines, random_rulebooks
from tests.model.brute_force import optimum


def a_random_day(seed, method, effort, before_each=lambda random, state: state, lines=random_lines):
    """Yields each problem with its revision, once a check of every duty has passed that."""
    random = Random(seed)
    state, now = State.start(lines.random_plan(random)), lines.START - 1800
    for _ in range(4):
        now += lines.random_pause(random)
        state = before_each(random, state)
        events = lines.random_events(random, state, now)
        problem = pose(state.with_events(events), now)
        state, revision = revise(state, events, now, method, effort)
        revised = {duty.id: duty.legs for duty in revision.duties}
        verdict = check_revision(problem.timetable, problem.roster, problem.horizon, revised, None)
        assert (verdict.breaches, verdict.cost, revision.search.failure) == (
            [],
            revision.cost,
            None,
        )
        yield problem, revision


def with_a_random_lock(random, state):
    duty, task = random.choice(list(state.roster.duties)), random.choice(list(state.timetable.runs))
    name = f"lock{state.revision}"
    lock = random.choice([DutyLock, DriverLock, ForbiddenPairing])(id=name, duty=duty, task=task)
    return replace(state, locks=(*state.locks, lock))


@pytest.mark.parametrize("seed", range(15, 45))
def test_the_search_finds_and_proves_the_optimum(seed):
    for problem, revision in a_random_day(seed, solve, Effort(iterations=2000)):
        assert revision.bound == optimum(problem) == revision.cost


@pytest.mark.parametrize("seed", range(100, 110))
@pytest.mark.parametrize(
    "effort", [Effort(budget=0), Effort(budget=0.001), Effort(iterations=1, tolerance=0.3)]
)
def test_a_hurried_search_is_legal_and_its_bound_is_true(seed, effort):
    for problem, revision in a_random_day(seed, solve, effort):
        assert revision.bound <= optimum(problem) <= revision.cost


@pytest.mark.parametrize("seed", range(200, 225))
def test_the_bound_holds_given_the_locks_that_hold(seed):
    for problem, revision in a_random_day(seed, solve, Effort(iterations=2000), with_a_random_lock):
        held = tuple(lock for lock in problem.locks if lock.id not in revision.broken_locks)
        assert revision.bound <= optimum(replace(problem, locks=held)) <= revision.cost
        assert revision.given_locks == bool(held)
        assert not revision.broken_locks or optimum(problem) is None


@pytest.mark.parametrize("seed", range(300, 315))
def test_the_fallback_is_legal(seed):
    for problem, revision in a_random_day(seed, fallback, Effort(), with_a_random_lock):
        assert revision.bound <= optimum(replace(problem, locks=())) <= revision.cost
        assert revision.search.stopped in (Stopped.FALLBACK, Stopped.NOTHING_BROKEN)


HALF_A_TICK = (
    random_rulebooks.TICK // 2
)  # so that a taxi is also tried between any two moments that matter


@pytest.mark.parametrize("seed", range(400, 430))
def test_the_search_finds_and_proves_the_optimum_under_a_random_rulebook(seed):
    for problem, revision in a_random_day(
        seed, solve, Effort(iterations=2000), lines=random_rulebooks
    ):
        assert revision.bound == optimum(problem, HALF_A_TICK) == revision.cost


@pytest.mark.parametrize("seed", range(500, 504))
@pytest.mark.parametrize("method", [solve, fallback])
def test_a_hurried_answer_is_legal_and_its_bound_is_true_under_a_random_rulebook(seed, method):
    for problem, revision in a_random_day(
        seed, method, Effort(iterations=1), lines=random_rulebooks
    ):
        assert revision.bound <= optimum(problem, HALF_A_TICK) <= revision.cost


@pytest.mark.parametrize("seed", range(800, 808))
@pytest.mark.parametrize("lines", [random_lines, random_rulebooks])
@pytest.mark.parametrize(
    ("setting", "value"),
    [("network.parts.NEAREST", 1), ("master.relaxation.MANY_LABELS", -1)],
    ids=["transfers beyond the nearest stations", "bounds by deadline"],
)
def test_the_shortcuts_for_large_networks_lose_no_optimum(seed, lines, setting, value, monkeypatch):
    monkeypatch.setattr(f"model.solvers.repair.{setting}", value)
    tick = [HALF_A_TICK] if lines is random_rulebooks else []
    for problem, revision in a_random_day(seed, solve, Effort(iterations=2000), lines=lines):
        assert revision.bound == optimum(problem, *tick) == revision.cost
