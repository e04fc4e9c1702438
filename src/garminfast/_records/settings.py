"""A SensorConfig that the first release pickled names this module."""

from .sensor.settings import SensorConfig

__all__ = ["SensorConfig"]
