"""The recovery methods by name. Each is imported on request, since solvers are slow to load."""

from model.problem import Method
from model.state import State


def prepared(state: State, name: str = "fast") -> tuple[State, Method]:
    """The method, and the state with everything loaded that the method would otherwise load on the clock."""
    if name == "sebacs":
        from model.sebacs import recovery, subproblem

        subproblem.compile_kernel()
        return state, recovery.solve

    from model.search import solve

    return solve.prepare(state), solve.solve
