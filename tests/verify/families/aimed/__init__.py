"""Scenarios that are each meant to break one shortcut of docs/method.md, with references that need no sampler.

A kind is a function from a setting to a `Case`. Its decorator lists the settings, and one more, `harsh`, in which
losses are so common that plain sampling can put the reference on trial.
"""

from functools import partial

from verify.families.aimed import (
    availability,
    healed,
    per_failure,
    placements,
    sizes,
    stand_ins,
    tables,
    uncertain,
    unsettled,
)

_MODULES = unsettled, placements, stand_ins, healed, sizes, per_failure, uncertain, availability, tables
KINDS = [kind for module in _MODULES for kind in vars(module).values() if hasattr(kind, "harsh")]

# By name, the functions that make the cases.
AIMED = {
    f"{kind.__name__}-{place}": partial(kind, *setting)
    for kind in KINDS
    for place, setting in enumerate(kind.settings, start=1)
}
HARSH = {f"{kind.__name__}-harsh": partial(kind, *kind.harsh) for kind in KINDS}
