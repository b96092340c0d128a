"""Run reconstruction: each stock's run, from daily catch, daily escapement and its routes.

The names that are not in `__all__` are for `fishlib.management` alone, which replays the runs.
"""

# ruff: noqa: F401
from fishlib.reconstruction.checks import alike, slips, whole_routes
from fishlib.reconstruction.fitting import reconstruct
from fishlib.reconstruction.inputs import ENTRY, FISHERY, ROUTES
from fishlib.reconstruction.inputs.records import MOST_CELLS, MOST_FISH, NEAR_NEW_YEAR
from fishlib.reconstruction.inputs.routes import build_network, entry_by_route, positions
from fishlib.reconstruction.model import Network, ratio
from fishlib.reconstruction.simulate import replay, simulate_runs
from fishlib.reconstruction.views import MOST_ROWS, largest, named_panels, yearly_panels

__all__ = ["reconstruct", "replay", "simulate_runs"]


def __dir__() -> list[str]:
    return __all__
