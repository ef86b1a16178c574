"""Prices the duties on two cores: every second one here, and the rest on copies in another thread.

Each half reports the value of all shares, plus what its own duties could gain. So

    bound = bound of one half + bound of the other - value
"""

from concurrent.futures import Executor

from model.solvers.repair.master.duals import Duals
from model.solvers.repair.master.pool import Pool, adopt_shortlists
from model.solvers.repair.network.arrays import Network, Restrictions
from model.solvers.repair.network.connections import Connections
from model.solvers.repair.pricing.rounds import Scope, Workspace, price_duties


class Halves:
    def __init__(self, other_core: Executor) -> None:
        self._other_core = other_core
        self._workspace: Workspace | None = None

    def price_duties(
        self,
        network: Network,
        connections: Connections,
        only: Restrictions,
        pool: Pool,
        duals: Duals,
        workspace: Workspace,
        scope: Scope,
    ) -> tuple[float, float]:
        """As `price_duties` does, always for the same workspace."""
        self._workspace = self._workspace or workspace.with_own_scratch(network)
        even = scope._replace(stride=2 * scope.stride, labels=scope.labels // 2)
        odd = even._replace(offset=scope.offset + scope.stride)
        copy = pool.copy()
        shared = int(pool.size[0])
        other = self._other_core.submit(
            price_duties, network, connections, only, copy, duals.copy(), self._workspace, odd
        )
        bound, value = price_duties(network, connections, only, pool, duals, workspace, even)
        other_bound, _ = other.result()
        adopt_shortlists(pool, duals.price, copy, shared, odd.offset, odd.stride)
        return bound + other_bound - value, value
