"""Derive, verify and document the mathematics of digital control.

>>> import zderive
>>> print(zderive.c2d("a/(s+a)").answer())
G(z) = (1 - e^(-aT))/(z - e^(-aT))
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from zderive.calling import catalog
from zderive.common.errors import AmbiguityError as AmbiguityError
from zderive.common.errors import CheckError as CheckError
from zderive.common.errors import InputError as InputError
from zderive.common.errors import LimitError as LimitError
from zderive.common.errors import NotApplicableError as NotApplicableError
from zderive.common.errors import ParseError as ParseError
from zderive.common.errors import PeriodError as PeriodError
from zderive.common.errors import UnsupportedError as UnsupportedError
from zderive.common.errors import ZDeriveError as ZDeriveError

if TYPE_CHECKING:
    from zderive.calls.analysis.frequency import *
    from zderive.calls.analysis.locus import *
    from zderive.calls.analysis.loops import *
    from zderive.calls.analysis.simulation import *
    from zderive.calls.analysis.stability import *
    from zderive.calls.analysis.steady_state import *
    from zderive.calls.analysis.step_measures import *
    from zderive.calls.design.classical import *
    from zderive.calls.design.emulation import *
    from zderive.calls.design.model_based import *
    from zderive.calls.design.output_feedback import *
    from zderive.calls.design.pid import *
    from zderive.calls.design.placement import *
    from zderive.calls.design.realization import *
    from zderive.calls.design.synthesis import *
    from zderive.calls.equivalents.discretization import *
    from zderive.calls.equivalents.mapping import *
    from zderive.calls.equivalents.sampling_effects import *
    from zderive.calls.equivalents.state_space import *
    from zderive.calls.tools.checking import *
    from zderive.calls.tools.limits import *
    from zderive.calls.tools.plots import *
    from zderive.calls.tools.proving import *
    from zderive.calls.tools.reading import *
    from zderive.calls.tools.reporting import *
    from zderive.calls.transforms.closed_responses import *
    from zderive.calls.transforms.diagrams import *
    from zderive.calls.transforms.difference_equations import *
    from zderive.calls.transforms.intersample import *
    from zderive.calls.transforms.ztransforms import *
    from zderive.proofs.certificate import Certificate as Certificate
    from zderive.results.derivation import Derivation as Derivation
    from zderive.results.quantity import Quantity as Quantity
    from zderive.symbolic.working import Step as Step

__version__ = "0.1.0"

# Everything that needs SymPy is imported on first use, to keep start-up short.
_CLASSES = {
    "Certificate": "zderive.proofs.certificate",
    "Derivation": "zderive.results.derivation",
    "Quantity": "zderive.results.quantity",
    "Step": "zderive.symbolic.working",
}

if not TYPE_CHECKING:

    def __dir__() -> list[str]:
        errors = [name for name in globals() if name.endswith("Error")]
        return sorted([*errors, *_CLASSES, *catalog.entries()])

    def __getattr__(name: str) -> Any:
        if name == "__all__":
            return __dir__()
        if name in _CLASSES:
            return getattr(import_module(_CLASSES[name]), name)
        if name not in catalog.entries():
            raise AttributeError(f"module 'zderive' has no attribute {name!r}")
        globals()[name] = catalog.entries()[name].load()
        return globals()[name]
