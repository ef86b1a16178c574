"""What one revision's search leaves for the next."""

from dataclasses import dataclass

import numpy as np

from model.problem import Problem
from model.search.layout import Layout
from model.search.relaxation import Point, Relaxation


@dataclass(frozen=True)
class Memory:
    layout: Layout

    @staticmethod
    def after(layout: Layout, relaxation: Relaxation, root: Point) -> "Memory":
        return Memory(layout)

    def start(self, problem: Problem, layout: Layout, relaxation: Relaxation) -> Point:
        return Point(np.empty(0, np.int32), np.empty(0), np.empty(0, np.int32), np.empty(0))
