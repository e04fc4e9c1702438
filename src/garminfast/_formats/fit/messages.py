"""Which fields of FIT's low-volume messages fill which columns."""

import math
from collections.abc import Mapping
from typing import NamedTuple

FILE_ID, SESSION, LAP, LOCATION, COURSE, COURSE_POINT = 0, 18, 19, 29, 31, 32
START_TIME, FIRST_LAP, LAP_COUNT = 2, 25, 26
MAKERS = {
    1: "Garmin", 2: "Garmin", 3: "Zephyr", 4: "Dayton", 5: "IDT", 6: "SRM", 7: "Quarq", 8: "iBike", 9: "Saris",
    10: "Spark HK", 11: "Tanita", 12: "Echowell", 13: "Dynastream", 14: "Nautilus", 15: "Dynastream", 16: "Timex",
    17: "Metrigear", 18: "Xelic", 19: "Beurer", 20: "Cardiosport", 21: "A&D", 22: "HMM", 23: "Suunto",
    24: "Thita Elektronik", 25: "Gpulse", 26: "Clean Mobile", 27: "Pedal Brain", 28: "Peaksware", 29: "Saxonar",
    30: "LeMond", 31: "Dexcom", 32: "Wahoo", 33: "Octane Fitness", 34: "Archinoetics", 35: "The Hurt Box",
    36: "Citizen", 37: "Magellan", 38: "o-synce", 39: "Holux", 40: "Concept2", 41: "Shimano", 42: "One Giant Leap",
    43: "Ace Sensor", 44: "Brim Brothers", 45: "Xplova", 46: "Perception Digital", 47: "bf1systems", 48: "Pioneer",
    49: "Spantec", 50: "Metalogics", 51: "4iiii", 52: "Epson", 53: "Epson", 54: "Ifor Powell", 55: "Maxwell Guider",
    56: "Star Trac", 57: "Breakaway", 58: "Alatech", 59: "Mio", 60: "Rotor", 61: "Geonaute", 62: "IDbike",
    63: "Specialized", 64: "WTEK", 65: "Physical Enterprises", 66: "North Pole Engineering", 67: "BKOOL", 68: "CatEye",
    69: "Stages", 70: "Sigma", 71: "TomTom", 72: "Peripedal", 73: "Wattbike", 76: "Moxy", 77: "CicloSport",
    78: "Powerbahn", 79: "Acorn Projects", 80: "LifeBEAM", 81: "Bontrager", 82: "Wellgo", 83: "Scosche", 84: "Magura",
    85: "Woodway", 86: "Elite", 87: "Nielsen-Kellerman", 88: "DK City", 89: "Tacx", 90: "Direction Technology",
    91: "Magtonic", 92: "1partCarbon", 93: "Inside Ride", 94: "Sound Of Motion", 95: "Stryd", 96: "ICG", 97: "MiPulse",
    98: "BSX Athletics", 99: "Look", 100: "Campagnolo", 101: "Body Bike", 102: "Praxis Works", 103: "Limits Technology",
    104: "Topaction Technology", 105: "Cosinuss", 106: "Fitcare", 107: "Magene", 108: "Giant", 109: "Tigrasport",
    110: "Salutron", 111: "Technogym", 112: "Bryton", 113: "Latitude Limited", 114: "Soaring Technology",
    115: "iGPSPORT", 116: "ThinkRider", 117: "Gopher Sport", 118: "WaterRower", 119: "Orangetheory", 120: "Inpeak",
    121: "Kinetic", 122: "Johnson Health Tech", 123: "Polar", 124: "See.Sense", 125: "NCI Technology", 126: "IQ2",
    127: "LEOMO", 128: "iFIT", 129: "COROS", 130: "Versa Design", 131: "Chileaf", 132: "CYCPLUS", 133: "Gravaa",
    134: "Sigeyi", 135: "COOSPO", 136: "Geoid", 137: "Bosch", 138: "Kyto", 139: "Kinetic Sports", 140: "Decathlon",
    141: "TQ-Systems", 142: "TAG Heuer", 143: "Keiser", 144: "Zwift", 145: "Porsche", 146: "Blackbird", 147: "Meilan",
    148: "Ezon", 149: "Laisi", 150: "Myzone", 151: "Abawo", 152: "Bafang", 153: "Luhong Technology", 255: "Development",
    257: "Health & Life", 258: "Lezyne", 259: "Scribe Labs", 260: "Zwift", 261: "Watteam", 262: "Recon", 263: "Favero",
    264: "Dynovelo", 265: "Strava", 266: "Precor", 267: "Bryton", 268: "SRAM", 269: "Navman", 270: "COBI", 271: "Spivi",
    272: "Mio Magellan", 273: "Evesports", 274: "Sensitivus Gauge", 275: "Podoon", 276: "Life Time Fitness",
    277: "Falco eMotors", 278: "Minoura", 279: "Cycliq", 280: "Luxottica", 281: "TrainerRoad", 282: "The Sufferfest",
    283: "FSA", 284: "VirtualTraining", 285: "Feedback Sports", 286: "Omata", 287: "VDO", 288: "MagneticDays",
    289: "Hammerhead", 290: "Kinetic", 291: "Shapelog", 292: "Dabuziduo", 293: "JetBlack", 294: "COROS", 295: "VirtuGO",
    296: "Velosense", 297: "Cycligent", 298: "Trailforks", 299: "MAHLE", 300: "Nurvv", 301: "Microprogram",
    302: "Zone5Cloud", 303: "greenTEG", 304: "Yamaha", 305: "WHOOP", 306: "Gravaa", 307: "Onelap", 308: "Monark",
    309: "FORM", 310: "Decathlon", 311: "Syncros", 312: "Heatup", 313: "Cannondale", 314: "True Fitness",
    315: "RGT Cycling", 316: "Vasa", 317: "Race Republic", 318: "Fazua", 319: "Oreka Training", 320: "LSEC",
    321: "Lululemon Studio", 322: "Shanyue", 323: "Spinning", 324: "Hilldating", 325: "Aero Sensor", 326: "Nike",
    327: "Magicshine", 328: "icTrainer", 329: "Absolute Cycling", 330: "eo SwimBETTER", 331: "MyWhoosh", 332: "Ravemen",
    333: "Tektro", 334: "Darad", 335: "Cycloptim", 5759: "ActiGraph",
}  # fmt: skip
FILE_KINDS: dict[object, str] = {
    1: "device", 2: "settings", 3: "sport", 4: "activity", 5: "workout", 6: "course", 7: "schedules", 8: "locations",
    9: "weight", 10: "totals", 11: "goals", 14: "blood_pressure", 15: "monitoring", 20: "activity_summary",
    28: "monitoring", 32: "monitoring", 34: "segment", 35: "segment_list",
}  # fmt: skip


class Column(NamedTuple):
    fields: tuple[int, ...]  # the first that is valid counts
    scale: float = 1
    offset: float = 0
    least: float = -math.inf
    most: float = math.inf
    names: Mapping[int, str] | None = None  # of its codes; one without a name reads as its number
    is_text: bool = False


def _position(prefix: str, first: int) -> dict[str, Column]:
    degrees = 180 / 2**31
    return {
        f"{prefix}lat": Column((first,), degrees, least=-90, most=90),
        f"{prefix}lon": Column((first + 1,), degrees, least=-180, most=180),
    }


_SPORTS = {0: "other", 1: "running", 2: "cycling", 3: "transition", 5: "swimming", 11: "walking", 17: "hiking"}
_TRIGGERS = {
    0: "manual",
    1: "time",
    2: "distance",
    3: "location",
    4: "location",
    5: "location",
    6: "location",
    7: "session_end",
}
_TURNS = ("generic", "summit", "valley", "water", "food", "danger", "left", "right", "straight")
# The duration is the time that the timer ran, as in Garmin's other laps and in TCX.
_TOTALS = {
    "time": Column((START_TIME,)),
    "duration": Column((8, 7), 0.001),
    "distance": Column((9,), 0.01),
    "calories": Column((11,)),
}

SESSION_COLUMNS = _TOTALS | {"sport": Column((5,), names=_SPORTS)}
LAP_COLUMNS = {
    **_TOTALS,
    **_position("start_", 3),
    **_position("end_", 5),
    "max_speed": Column((111, 14), 0.001),
    "mean_heart_rate": Column((15,), least=1),
    "max_heart_rate": Column((16,), least=1),
    "mean_cadence": Column((17,)),
    "trigger": Column((24,), names=_TRIGGERS),
}
PLACE_COLUMNS = {
    LOCATION: {
        "name": Column((0,), is_text=True),
        **_position("", 1),
        "alt": Column((4,), 0.2, -500),
        "time": Column((253,)),
        "comment": Column((6,), is_text=True),
        "symbol": Column((3,), names={}),
    },
    COURSE_POINT: {
        "name": Column((6,), is_text=True),
        **_position("", 2),
        "time": Column((1,)),
        "symbol": Column((5,), names=dict(enumerate(_TURNS))),
    },
}
