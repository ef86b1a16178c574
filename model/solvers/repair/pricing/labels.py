"""Labels, the partial duties of the forward search, and their queue, least promise first."""

from typing import NamedTuple

import numpy as np

from model.solvers.kernels.jit import NONE, Floats, Ints, Records, helper, inline
from model.solvers.kernels.resources import Shift, dominates
from model.solvers.kernels.tables import Tables
from model.solvers.kernels.transfers import Ways

# For one duty.
MOST_LABELS = 1 << 17
FEWEST_LABELS = 400
RETIRED = -2

LABEL = np.dtype(
    [
        ("cost", "f8"),
        ("parent", "i4"),
        ("leg", "i4"),  # the leg just ended; for a waiting label, only its flags
        ("waiting", "i4"),  # its row in a station's line, `NONE` or `RETIRED`
        ("deadline", "i4"),  # for a waiting label: the number of its stretch's deadline,
        ("rested", "i4"),  # and the row by which it has had a break
        ("taxi", "i4"),  # when the one to that leg leaves
        ("rival", "i4"),  # the label before it at the same task
    ]
)
TALLY = np.dtype(
    [
        ("labels", "i4"),
        ("queued", "i4"),
        ("winner", "i4"),  # the last label of the best whole duty so far
        ("taxi_home", "i4"),  # when the winner's leaves
        ("allowance", "i4"),  # the labels left for this round of pricing
        ("cutoff", "f8"),  # its cost, or what a duty has to beat
        ("floor", "f8"),  # the least that a duty can cost which the search cannot give
    ]
)


class Labels(NamedTuple):
    all: Records
    uses: Ints  # beside `all`: what each has used up
    ways: Ways
    tally: Records  # one row
    queue: Ints  # a binary heap
    promise: Floats  # beside `queue`: the least that a duty through that label can cost
    latest: Ints  # by task: its newest label
    to_board: Ints  # scratch: the rows that one label goes on to

    @staticmethod
    def of(tasks: int, tables: Tables) -> "Labels":
        room = MOST_LABELS + 4 * tasks + 16  # the last expansion may go past the limit
        return Labels(
            all=np.empty(room, LABEL),
            uses=np.empty((room, tables.width), np.int32),
            ways=Ways.of(tables),
            tally=np.zeros(1, TALLY),
            queue=np.empty(room, np.int32),
            promise=np.empty(room),
            latest=np.full(tasks, NONE, np.int32),
            to_board=np.empty(tasks + 1, np.int32),
        )


@inline
def add_label(
    labels: Labels, parent: int, leg: int, waiting: int, cost: float, promise: float
) -> int:
    """Queues a label and returns it. Without room it returns `NONE`, and lowers the floor."""
    tally = labels.tally[0]
    if tally.labels == len(labels.all):
        tally.floor = min(tally.floor, promise)
        return NONE
    label = labels.all[tally.labels]
    label.parent = parent
    label.leg = leg
    label.waiting = waiting
    label.cost = cost
    push(labels.queue, labels.promise, tally.queued, tally.labels, promise)
    tally.labels += 1
    tally.queued += 1
    return int(tally.labels - 1)


@helper
def push(queue: Ints, promise: Floats, size: int, label: int, value: float) -> None:
    # Among equals the newest goes first, so that the search runs ahead to the end of the duty.
    while size and promise[(size - 1) // 2] >= value:
        parent = (size - 1) // 2
        queue[size] = queue[parent]
        promise[size] = promise[parent]
        size = parent
    queue[size] = label
    promise[size] = value


@helper
def pop(queue: Ints, promise: Floats, size: int) -> int:
    """Takes the first label off a queue that has `size` left afterwards."""
    first = queue[0]
    place = 0
    child = 1
    while child < size:
        if child + 1 < size and promise[child + 1] < promise[child]:
            child += 1
        if promise[child] > promise[size]:
            break
        queue[place] = queue[child]
        promise[place] = promise[child]
        place = child
        child = 2 * child + 1
    queue[place] = queue[size]
    promise[place] = promise[size]
    return int(first)


@inline
def is_dominated(
    tables: Tables, shift: Shift, labels: Labels, task: int, cost: float, use: Ints
) -> bool:
    """Whether a label at the same task is as good. If none is, those that it beats retire."""
    rival = labels.latest[task]
    while rival != NONE:
        other = labels.all[rival]
        if other.cost <= cost and dominates(tables, shift, labels.uses[rival], use):
            return True
        if other.cost >= cost and dominates(tables, shift, use, labels.uses[rival]):
            other.waiting = RETIRED
        rival = other.rival
    return False
