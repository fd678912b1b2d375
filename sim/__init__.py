"""Monte Carlo simulation of data loss in disk arrays and erasure-coded storage."""

from importlib import import_module
from typing import TYPE_CHECKING

from .errors import ScenarioError, ScenarioWarning
from .version import VERSION as __version__

if TYPE_CHECKING:
    from .analytic.models import predict
    from .field.fitting import fit
    from .field.result import Fit
    from .importers.choose import import_scenario
    from .results.run import Estimate, Result
    from .runs.api import run
    from .runs.missions import play, trace
    from .scenario.loader import load
    from .scenario.model import Scenario
    from .study.saved import read_result
    from .study.sweep import compare, sweep, vs_exponential
    from .study.validation import validate

__all__ = [
    "Estimate",
    "Fit",
    "Result",
    "Scenario",
    "ScenarioError",
    "ScenarioWarning",
    "__version__",
    "compare",
    "fit",
    "import_scenario",
    "load",
    "play",
    "predict",
    "read_result",
    "run",
    "sweep",
    "trace",
    "validate",
    "vs_exponential",
]

# Imported on first use, so that `stripesim --help` waits for neither numba nor pandas.
_HOMES = {
    "Estimate": ".results.run",
    "Fit": ".field.result",
    "Result": ".results.run",
    "Scenario": ".scenario.model",
    "fit": ".field.fitting",
    "import_scenario": ".importers.choose",
    "compare": ".study.sweep",
    "run": ".runs.api",
    "load": ".scenario.loader",
    "play": ".runs.missions",
    "predict": ".analytic.models",
    "read_result": ".study.saved",
    "sweep": ".study.sweep",
    "trace": ".runs.missions",
    "validate": ".study.validation",
    "vs_exponential": ".study.sweep",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
