"""Repeats every fit behind the shipped coefficients: ``make calibrations``.

Each module here has a function ``outputs(data)``, which fits on the real files under ``data`` and returns the text
of each file that it is responsible for, by its path from the top of the checkout.
"""

import importlib
import pkgutil
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).parent.parent
#: Later fits rest on earlier ones, in the order of the modules' names.
STEPS = [module.name for module in pkgutil.iter_modules(__path__) if module.name.startswith("step")]


def outputs_of(step: str) -> Callable[[Path], dict[str, str]]:
    return importlib.import_module(f"{__name__}.{step}").outputs
