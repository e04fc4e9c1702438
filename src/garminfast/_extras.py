"""Optional dependencies, imported on use."""

from importlib import import_module
from typing import Any

from ._errors import MissingExtra


def require(module: str, extra: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtra(
            f"{purpose} needs {module.partition('.')[0]} ({error}); install it with: pip install 'garminfast[{extra}]'"
        ) from error
