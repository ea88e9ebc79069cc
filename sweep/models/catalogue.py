"""The built-in models, as found in `builtin/`."""

import pkgutil
from functools import cache
from importlib import import_module

from sweep.models import builtin
from sweep.models.model import Builtin
from sweep.models.parameter import Parameter

DEFAULT_MODEL = "random"


@cache
def builtin_models() -> dict[str, Builtin]:
    """Each model by its name, the default first."""
    modules = [
        import_module(f"{builtin.__name__}.{each.name}") for each in pkgutil.iter_modules(builtin.__path__)
    ]
    models = [value for module in modules for value in vars(module).values() if isinstance(value, Builtin)]
    return {model.name: model for model in sorted(models, key=lambda model: model.name != DEFAULT_MODEL)}


@cache
def builtin_parameters() -> dict[str, Parameter]:
    """Each parameter by its name, as the first model that has it declares it."""
    parameters: dict[str, Parameter] = {}
    for model in builtin_models().values():
        for parameter in model.declaration.parameters:
            parameters.setdefault(parameter.name, parameter)
    return parameters
