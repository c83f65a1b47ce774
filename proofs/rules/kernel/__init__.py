"""The inferences that alone issue theorems.

Each takes the claim first and checks that very claim, so what is printed is what was checked.
Of the engine, the kernel imports only exact algebra.
"""

from zderive.proofs.rules.kernel.algebra import assume, identity, induction, instance, integral, limit
from zderive.proofs.rules.kernel.series import decay, pair, pulse, sampling, superposition, telescope
from zderive.proofs.rules.kernel.signs import by_signs, schur

__all__ = [
    "assume",
    "by_signs",
    "decay",
    "identity",
    "induction",
    "instance",
    "integral",
    "limit",
    "pair",
    "pulse",
    "sampling",
    "schur",
    "superposition",
    "telescope",
]
