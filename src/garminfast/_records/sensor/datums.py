"""The GPS 16x's earth datums, by index. Where one name has several areas, the area is part of it."""

import re
from difflib import get_close_matches

USER_DATUM = 96

_NAD27 = "Alaska|Bahamas|Central America|Canal Zone|Canada|Caribbean|CONUS|Cuba|Greenland|Mexico|San Salvador"
DATUMS = (
    "Adindan|Afgooye|Ain el Abd 1970|Anna 1 Astro 1965|Arc 1950|Arc 1960|Ascension Island 1958|Astro Beacon E|"
    "Australian Geodetic 1966|Australian Geodetic 1984|Astro DOS 71/4|Astronomic Station 1952|"
    "Astro B4 Sorol Atoll|Bellevue (IGN)|Bermuda 1957|Bogota Observatory|Campo Inchauspe|Canton Astro 1966|"
    "Cape Canaveral|Cape|Carthage|Chatham 1971|Chua Astro|Corrego Alegre|Djakarta (Batavia)|DOS 1968|"
    "Easter Island 1967|European 1950|European 1979|Finland Hayford 1910|Gandajika Base|Geodetic Datum 1949|"
    "Ordnance Survey of Great Britain 1936|Guam 1963|GUX 1 Astro|Hjorsey 1955|Hong Kong 1963|"
    "Indian Bangladesh|Indian Thailand|Ireland 1965|ISTS 073 Astro 1969|Johnston Island 1961|Kandawala|"
    "Kerguelen Island|Kertau 1948|L.C. 5 Astro|Liberia 1964|Luzon Mindanao|Luzon Philippines|Mahe 1971|"
    "Marco Astro|Massawa|Merchich|Midway Astro 1961|Minna|"
    + "".join(f"North American 1927 {area}|" for area in _NAD27.split("|"))
    + "North American 1983|Naparima BWI|Nahrwan Masirah Island|Nahrwan Saudi Arabia|"
    "Nahrwan United Arab Emirates|Observatorio 1966|Old Egyptian|Old Hawaiian|Oman|Pico de las Nieves|"
    "Pitcairn Astro 1967|Puerto Rico|Qatar National|Qornoq|Reunion|Rome 1940|RT 90|"
    "Provisional South American 1956|South American 1969|South Asia|Provisional South Chilean 1963|Santo (DOS)|"
    "Sao Braz|Sapper Hill 1943|Schwarzeck|Southeast Base|Southwest Base|Timbalai 1948|Tokyo|"
    "Tristan Astro 1968|User|Viti Levu 1916|Wake-Eniwetok 1960|WGS 72|WGS 84|Zanderij|CH-1903|Hu-Tzu-Shan|"
    "Indonesia 74|Austria|Potsdam|Taiwan|GDA|Dutch"
).split("|")

_SHORT_FORMS = {
    "nad27": "northamerican1927",
    "nad83": "northamerican1983",
    "worldgeodeticsystem19": "wgs",
    "osgb36": "ordnancesurveyofgreatbritain1936",
    "ed50": "european1950",
}


def _key(name: str) -> str:
    key = re.sub(r"\W", "", name.lower())
    for short, long in _SHORT_FORMS.items():
        key = key.replace(short, long)
    return key


_INDEXES = {_key(name): index for index, name in enumerate(DATUMS)}


def datum_index(datum: str | int) -> int:
    text = str(datum).strip()
    if text.isdecimal() and int(text) < len(DATUMS):
        return int(text)
    key = _key(text)
    if key in _INDEXES:
        return _INDEXES[key]
    close = [known for known in _INDEXES if key and known.startswith(key)] or get_close_matches(key, _INDEXES)
    hint = f" (did you mean {' or '.join(repr(DATUMS[_INDEXES[known]]) for known in close)}?)" if close else ""
    raise ValueError(f"there is no datum {datum!r}{hint}; give a name, or an index from 0 to {len(DATUMS) - 1}")
