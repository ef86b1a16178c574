import numpy as np
import pytest

from model.planning.labels import new_labels
from model.planning.network import Day
from model.planning.proof import lower_prices
from model.planning.relaxation import blocks_of
from tests.model.planning.brute_force import legal_duties, random_line


@pytest.mark.parametrize("seed", range(1000, 1040))
def test_no_legal_duty_collects_more_than_it_costs_at_lowered_prices(seed):
    """From any prices, with any toll, and even with a beam too narrow to find the best duty."""
    plan, random = random_line(seed), np.random.default_rng(seed)
    day, duties = Day(plan, list(plan.tasks)), legal_duties(plan)
    tasks = np.arange(len(day.tasks), dtype=np.int32)
    for _ in range(20):
        prices = random.uniform(0, 2000, len(tasks)) * (random.random(len(tasks)) < 0.8)
        labels = new_labels(len(tasks), int(random.choice([1, 2, 64])))
        labels.tolled.toll[0] = random.choice([0, 0.1, 1])
        blocks = blocks_of(day, tasks, day.bases, int(random.choice([60, 1200, 9000])))
        lower_prices(day.network(tasks), prices, labels, blocks)
        for drives, cost in duties.items():
            assert sum(prices[day.task_number[task]] for task in drives) <= cost + 1e-6
