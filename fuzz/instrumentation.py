"""Lets Atheris see which branches an input takes."""

import gc
from types import FunctionType

import atheris


def instrument(*packages: str) -> None:
    """Covers the modules of these packages that are imported by now.

    `atheris.instrument_imports` has no effect on an editable install, whose loader it cannot wrap.
    """
    for each in gc.get_objects():
        if isinstance(each, FunctionType) and str(each.__module__).startswith(packages):
            atheris.instrument_func(each)
