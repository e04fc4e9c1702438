"""Serving a simulated unit."""

import os

import pytest

import garminfast as gf
from garminfast.simulator import Simulator


def test_without_pseudo_terminals_the_simulator_says_so(monkeypatch):
    monkeypatch.delattr(os, "openpty", raising=False)
    with pytest.raises(gf.UnsupportedError, match="pass the Simulator"), Simulator("etrex").serve():
        pass
