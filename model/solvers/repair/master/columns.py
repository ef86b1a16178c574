"""The pool as Python sees it: columns by number, and whole choices of them as answers."""

from copy import copy

import numpy as np

from model.solvers.kernels.jit import Ints
from model.solvers.repair.incumbent import Answer, Incumbent, Path
from model.solvers.repair.master.decisions import forfeit
from model.solvers.repair.master.pool import Pool, add_path
from model.solvers.repair.master.rounding import Faults, appraise, count_drivers, likeliest
from model.solvers.repair.network.arrays import LEG, RIDE, Network, Restrictions
from model.solvers.repair.network.freezing import open_tasks


class Columns:
    def __init__(self, network: Network, locks: Restrictions, incumbent: Incumbent) -> None:
        self.network = network
        self.locks = locks
        self.incumbent = incumbent
        self.pool = Pool.of(network)
        self.needed = open_tasks(network)
        self.keeping = 2 * np.arange(len(network.duties), dtype=np.int32)
        self._seconds = network.tasks["arr"] - network.tasks["dep"]
        self._numbers: dict[tuple[int, Path], int] = {}

    def twin(self) -> "Columns":
        """A copy for another thread, in which the columns so far keep their numbers."""
        twin = copy(self)
        twin.pool = self.pool.copy()
        twin._numbers = dict(self._numbers)
        return twin

    def path(self, number: int) -> Path:
        column = self.pool.columns[number]
        legs = self.pool.entries[column["legs"] : column["taxis"]]
        taxis = self.pool.entries[column["taxis"] : column["end"]]
        return Path(tuple(legs.tolist()), tuple(taxis.tolist()))

    def drives(self, number: int) -> list[int]:
        column = self.pool.columns[number]
        tasks: list[int] = self.pool.entries[column["drives"] : column["legs"]].tolist()
        return tasks

    def seconds_driven(self, number: int) -> int:
        return int(self._seconds[self.drives(number)].sum())

    def uses(self, number: int, task: int) -> bool:
        return any(leg // LEG == task for leg in self.path(number).legs)

    def drives_in_force(self, duty: int) -> list[int]:
        """The open tasks that a duty drives as it stands, even if it is broken."""
        row = self.network.duties[duty]
        return [
            leg // LEG
            for leg in self.network.legs[duty, row["frozen"] : row["legs"]].tolist()
            if not leg & RIDE
        ]

    def drivers(self, numbers: Ints) -> Ints:
        """By task: how many of these columns drive it."""
        drivers = np.empty(len(self.needed), np.int32)
        count_drivers(self.pool, numbers, drivers)
        return drivers

    def number(self, duty: int, path: Path) -> int:
        """The column that changes a duty to these legs, which must be legal."""
        if not path.legs:
            return 2 * duty + 1
        if (duty, path) not in self._numbers:
            self.pool = self.pool.with_room(1, 3 * len(path.taxis))
            legs = np.array(path.legs, np.int32)
            taxis = np.array(path.taxis, np.int32)
            self._numbers[duty, path] = add_path(self.network, self.pool, duty, legs, taxis)
        return self._numbers[duty, path]

    def choice(self, answer: Answer) -> Ints:
        """An answer as one column for each duty."""
        choice = self.keeping.copy()
        for duty, path in answer.paths.items():
            choice[duty] = self.number(duty, path)
        return choice

    def offer(self, choice: Ints) -> Faults:
        """Offers one column for each duty as an answer. Returns what had to be mended first."""
        drivers = np.empty(len(self.needed), np.int32)
        network = self.network
        cost, faults = appraise(
            self.pool,
            self.locks,
            self.needed,
            network.one_driver,
            choice,
            drivers,
            forfeit(network),
        )
        if cost < self.incumbent.answer.cost:
            changed = np.flatnonzero(choice != self.keeping).tolist()
            paths = {duty: self.path(int(choice[duty])) for duty in changed}
            self._numbers.update({(duty, path): int(choice[duty]) for duty, path in paths.items()})
            self.incumbent.offer(Answer(cost, paths))
        return faults

    def likeliest(self) -> Ints:
        """Each duty's column with the largest share."""
        choice = np.empty_like(self.keeping)
        likeliest(self.pool, choice)
        return choice

    def offer_likeliest(self) -> Faults:
        return self.offer(self.likeliest())
