"""The Garmin products that are simulated."""

from dataclasses import dataclass

_STATE = "A600 D600 A700 D700"


@dataclass(frozen=True)
class Model:
    product_id: int
    version: int
    name: str
    protocols: str = ""  # empty for a unit that sends no protocol array
    padding: bytes = b""  # the junk behind each track point
    details: tuple[str, ...] = ()
    is_usb: bool = False


def _mapping_unit_protocols(waypoint: str, track: str) -> str:
    return (
        f"P000 L001 A010 T001 A100 {waypoint} A201 D202 {waypoint} D210 A301 {track} A400 {waypoint} "
        f"A500 D501 {_STATE} A800 D800"
    )


GARMIN_MODELS = {
    "gps75": Model(23, 221, "GPS 75"),
    "gps12": Model(
        87, 457, "GPS 12", f"P000 L001 A010 A100 D103 A200 D201 D103 A300 D300 A400 D403 A500 D501 {_STATE} A800 D800"
    ),
    "etrex": Model(130, 214, "eTrex", _mapping_unit_protocols("D108", "D310 D301").replace("A400 D108 ", ""), b" Ve"),
    "vista-h": Model(
        957, 300, "eTrex Vista H", _mapping_unit_protocols("D110", "D312 D302"), details=("VERBMAP Simulated 1.00",)
    ),
    "gnc250": Model(52, 202, "GNC 250"),
    "gpsmap196": Model(145, 470, "GPSMAP 196", _mapping_unit_protocols("D109", "D310 D301") + " A650 D650"),
    "forerunner": Model(
        282, 360, "Forerunner 201", f"P000 L001 A010 A100 D108 A302 D311 D301 A500 D501 {_STATE} A800 D800 A906 D906"
    ),
    "forerunner305": Model(
        484,
        370,
        "Forerunner305",
        f"P000 L001 A010 A100 D110 A302 D311 D304 A500 D501 {_STATE} A800 D800 A906 D1015 A1000 D1009",
        is_usb=True,
    ),
}
