"""Where the first release had the two interfaces to a base station."""

from slicewise.drivers.base import Actuator, Measurement, Meter

__all__ = ["Actuator", "Measurement", "Meter"]
