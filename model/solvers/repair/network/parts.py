"""Keeps a problem's connections, and builds each part of them only when pricing needs it."""

import threading
from copy import copy

import numpy as np

from model.solvers.kernels.jit import Flags, Ints
from model.solvers.repair.network.arrays import Network
from model.solvers.repair.network.connections import (
    BUCKETS,
    PART,
    STATION,
    STEP,
    Connections,
    connect,
)
from model.solvers.repair.network.freezing import open_tasks
from model.solvers.repair.network.layout import Layout

NEAREST = 24  # the stations that a step lists transfers to


class Parts:
    """Connects the whole network at once, and the trains of a set of skills when first asked."""

    def __init__(self, network: Network, layout: Layout) -> None:
        self._network = network
        self._ranked = layout.nearest_first
        tasks = np.flatnonzero(open_tasks(network)).astype(np.int32)
        self._tasks: Ints = tasks[np.argsort(-network.tasks["dep"][tasks], kind="stable")]
        self._train = network.tasks["train"][self._tasks]
        self._own_trains = layout.own_trains
        sizes = layout.own_trains @ np.bincount(self._train, minlength=len(layout.train))
        self._is_narrower = sizes < len(tasks)
        self._whole = len(sizes)
        self.connections = self._empty(np.append(sizes * self._is_narrower, len(tasks)))
        self._connected: set[int] = set()
        self._lock = threading.Lock()
        self._connect(self._whole, self._tasks)

    def _empty(self, sizes: Ints) -> Connections:
        stations = len(self._network.taxi_time)
        parts = np.empty(len(sizes), PART)
        parts["stop"] = np.cumsum(sizes)
        parts["start"] = parts["stop"] - sizes
        steps = int(sizes.sum())
        since = self._network.tariff.horizon
        span = int(self._network.tasks["dep"][self._tasks[:1]].max(initial=since)) - since
        return Connections(
            part_of=np.full(len(sizes), self._whole, np.int32),
            parts=parts,
            steps=np.empty(steps, STEP),
            transfers=np.empty((steps, min(NEAREST, stations - 1)), np.int32),
            rested_transfers=np.empty((steps, min(NEAREST, stations - 1)), np.int32),
            position=np.empty((len(sizes), len(self._network.tasks)), np.int32),
            first_from=np.empty((len(sizes), BUCKETS, stations + 1), np.int32),
            since=since,
            bucket_bits=(span // (BUCKETS - 1)).bit_length(),
        )

    def _connect(self, part: int, tasks: Ints) -> None:
        stations = np.empty(len(self._ranked), STATION)
        nearest = np.empty((len(stations), self.connections.transfers.shape[1]), np.int32)
        connect(self._network, self.connections, part, tasks, self._ranked, stations, nearest)
        self._connected.add(part)

    @property
    def all_whole(self) -> bool:
        return bool((self.connections.part_of == self._whole).all())

    def twin(self) -> "Parts":
        """For another thread. What either one connects, the other need not."""
        twin = copy(self)
        twin.connections = self.connections._replace(part_of=self.connections.part_of.copy())
        return twin

    def narrow(self, skills: Flags) -> None:
        """Gives each of these sets of skills its own part, in place of the whole network."""
        part_of = self.connections.part_of
        wanted = skills & self._is_narrower & (part_of[:-1] == self._whole)
        for part in wanted.nonzero()[0].tolist():
            with self._lock:
                if part not in self._connected:
                    self._connect(part, self._tasks[self._own_trains[part][self._train]])
            part_of[part] = part
