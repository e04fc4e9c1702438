"""Simulated devices, for testing programs without hardware.

with garminfast.connect(Simulator("etrex", faults=Faults(corrupt=0.03))) as gps:
    log = gps.download("track")
"""

from ._simulator import MODELS, Simulator
from ._wire import Faults

__all__ = ["MODELS", "Faults", "Simulator"]
