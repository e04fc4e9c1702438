"""The licence, and the hints that name what to install."""

import re
import sys
import tomllib

import pytest
from places import ROOT

import garminfast as gf
from garminfast._extras import require

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
OPTIONAL_MODULES = (
    "pandas pyarrow.parquet dask.dataframe fsspec geopandas pyproj shapely matplotlib.figure usb.core zstandard"
)


def test_the_metadata_names_the_licence_and_its_holder():
    [name], [author] = PROJECT["license-files"], PROJECT["authors"]
    title, _, holder, *_ = (ROOT / name).read_text("utf-8").splitlines()
    assert (title, PROJECT["license"]) == ("MIT License", "MIT")
    assert holder.endswith(author["name"])


def test_the_hints_name_exactly_the_libraries_of_the_extras(monkeypatch):
    hinted = set()
    for module in OPTIONAL_MODULES.split():
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(gf.GarminfastError) as error:
            require(module, "this")
        hinted.add(str(error.value).partition("pip install ")[2].strip('"'))
    extras = PROJECT["optional-dependencies"]
    listed = {re.split("[>;]", each)[0] for name in extras.keys() - {"all", "dev"} for each in extras[name]}
    assert hinted == listed
