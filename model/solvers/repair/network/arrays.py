"""A recovery problem as kernels see it. Stations, tasks, trains and duties are numbered from 0."""

from typing import NamedTuple

import numpy as np

from model.solvers.kernels.jit import NONE as NONE
from model.solvers.kernels.jit import Flags, Floats, Ints
from model.solvers.kernels.jit import Record as Record
from model.solvers.kernels.jit import Records as Records
from model.solvers.kernels.tables import Tables

NOBODY = -2
NO_WAY = 1e18

# A leg is `task * LEG + flags`. A taxi is a flag on the leg that it leads to.
# The one home goes without saying.
LEG = 4
RIDE = 1
BY_TAXI = 2


class TaskRow(NamedTuple):
    dep: int
    arr: int
    origin: int
    destination: int
    train: int
    next_on_train: int  # among the tasks that run, by expected departure
    needs: int  # a column of `Network.qualified`
    runs: bool
    activity: bool
    step_back: int
    only: int  # the one duty that may do it, `NOBODY`, or `NONE` if any may


class DriverRow(NamedTuple):
    """A duty's driver after some of its legs."""

    station: int
    time: int
    train: int = NONE
    step_back: int = NONE
    last_kind: int = NONE  # of the last leg, as `model.solvers.kernels.resources` has them
    arrived: int = 0  # when that leg ended; a late report can put this before `time`
    stayed_aboard: bool = False  # for that leg


class DutyRow(NamedTuple):
    end: int  # the station
    sign_on: int
    sign_off: int
    due_back: int  # a later arrival is overtime
    latest: int  # when its last leg must end
    book: int  # its rules, in `Network.tables`
    skills: int  # a row of `Network.qualified`
    cluster: int
    legs: int  # how many it has
    reserve: bool
    idle_reserve: bool
    frozen: int = 0
    off: bool = False
    keep_cost: float = 0.0  # `NO_WAY` if it must change
    change_premium: float = 0.0


def _dtype(row: type) -> np.dtype[np.void]:
    """The rows as kernels hold them: 32-bit integers, and floats for costs."""
    return np.dtype(
        [(name, "f8" if kind is float else "i4") for name, kind in row.__annotations__.items()]
    )


TASK = _dtype(TaskRow)
DRIVER = _dtype(DriverRow)
DUTY = _dtype(DutyRow)


class Tariff(NamedTuple):
    """The costs, and the time before which nothing may change."""

    horizon: int
    least_fare: float
    usual_penalty: float
    highest_penalty: float
    changed_duty: float
    new_leg: float
    taxi: float
    overtime_minute: float
    reserve: float


class Network(NamedTuple):
    """The time-space network, and the duties that may use it."""

    tariff: Tariff
    tables: Tables
    tasks: Records
    penalty: Floats  # by task
    new_leg: Floats  # by task
    # By task: a second driver could not simply ride it, as it is an activity or has a step-back.
    one_driver: Flags
    first_on_train: Ints
    has_activity: Flags  # by station
    taxi_time: Ints  # by origin and destination, or `NONE`
    fare: Floats  # beside `taxi_time`; a walk has none
    qualified: Flags
    duties: Records
    drivers: Records  # by duty: after its frozen legs
    uses: Ints  # by duty: what those have used up
    legs: Ints  # by duty and position: the legs in force, a taxi being `NONE`


class Restrictions(NamedTuple):
    """What locks and the search's own decisions rule out."""

    fixed: Ints  # by duty: the only column that it may take, or `NONE`
    must_change: Flags
    owner: Ints  # by task: the only duty that may drive it, or `NONE`
    owned: Ints  # the tasks that have one
    closed: Flags  # by task: nobody drives or rides it
    penalty: Floats  # by task: the cost of leaving it uncovered, and so its highest price
    bans: Ints  # rows of (duty, task): it may not drive it
