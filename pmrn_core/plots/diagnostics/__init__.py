"""Figures of the methods' own diagnostics.

A module here names the diagnostics class that it draws, `DIAGNOSTICS`, and its `PANELS`.
"""

import importlib
import pkgutil

from pmrn_core.model.norm import NormTables
from pmrn_core.plots.panel import Panel


def diagnostic_panels(norm: NormTables, group: str) -> list[Panel]:
    diagnostics = norm.diagnostics.get(group)
    modules = (
        importlib.import_module(f"{__name__}.{module.name}")
        for module in pkgutil.iter_modules(__path__)
    )
    return [
        panel
        for module in modules
        if isinstance(diagnostics, getattr(module, "DIAGNOSTICS", ()))
        for panel in module.PANELS
        if panel.applies(norm)
    ]
