"""Optional dependencies, imported on use."""

from importlib import import_module
from typing import Any

from ._errors import MissingExtra

# What pip calls a library, where that is not its module's name. Double quotes work in every shell, Windows' too.
_PIP_NAMES = {"usb": "pyusb", "dask": '"dask[dataframe]"'}


def require(module: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        library = module.partition(".")[0]
        raise MissingExtra(
            f"{purpose} needs {library} ({error}); install it with: pip install {_PIP_NAMES.get(library, library)}"
        ) from error
