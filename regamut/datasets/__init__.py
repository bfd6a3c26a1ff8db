"""Paired datasets: `build` one, `verify` it, load it as a `Dataset`, and `evaluate` methods on it.

Each name loads on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

_HOMES = {
    "build": "builder.build",
    "evaluate": "evaluator.evaluate",
    "verify": "verifier",
    "Dataset": "loader",
    "BuildResult": "builder.build",
    "Evaluation": "evaluator.score_table",
    "Verification": "verifier",
}

if TYPE_CHECKING:
    from regamut.datasets.builder.build import BuildResult as BuildResult
    from regamut.datasets.builder.build import build as build
    from regamut.datasets.evaluator.evaluate import evaluate as evaluate
    from regamut.datasets.evaluator.score_table import Evaluation as Evaluation
    from regamut.datasets.loader import Dataset as Dataset
    from regamut.datasets.verifier import Verification as Verification
    from regamut.datasets.verifier import verify as verify
else:
    __all__ = [*_HOMES]

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
