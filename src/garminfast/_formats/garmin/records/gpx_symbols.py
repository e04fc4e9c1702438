"""GPX files call symbols by their names in Garmin's desktop software. Only `null`, which draws nothing, has none."""

import re

from .names import SYMBOLS

_COLORED = re.compile("(diamond|square|flag|pin|block|circle|oval|rect|triangle|letter_.|number_.)_(red|green|blue)")

GPX_SYMBOLS = {
    "1st_aid": "Medical Facility", "airport": "Airport", "amuse_pk": "Amusement Park", "anchor": "Anchor",
    "anchor_prohib": "Anchor Prohibited", "badge": "Police Station", "bait_tackle": "Bait and Tackle",
    "ball": "Ball Park", "beach": "Beach", "beacon": "Beacon", "bell": "Bell", "bike_trail": "Bike Trail",
    "boat_ramp": "Boat Ramp", "border": "Border Crossing (Port Of Entry)", "bot_cond": "Bottom Conditions",
    "bowling": "Bowling", "bridge": "Bridge", "building": "Building", "buoy_ambr": "Navaid, Amber",
    "buoy_blk": "Navaid, Black", "buoy_blue": "Navaid, Blue", "buoy_grn": "Navaid, Green",
    "buoy_grn_red": "Navaid, Green/Red", "buoy_grn_wht": "Navaid, Green/White", "buoy_orng": "Navaid, Orange",
    "buoy_red": "Navaid, Red", "buoy_red_grn": "Navaid, Red/Green", "buoy_red_wht": "Navaid, Red/White",
    "buoy_violet": "Navaid, Violet", "buoy_wht": "Navaid, White", "buoy_wht_grn": "Navaid, White/Green",
    "buoy_wht_red": "Navaid, White/Red", "camp": "Campground", "cap_cty": "City (Capitol)", "car": "Car",
    "car_rental": "Car Rental", "car_repair": "Car Repair", "cards": "Gambling/casino", "cemetery": "Cemetery",
    "church": "Church", "circle_x": "Circle with X", "civil": "Civil", "cntct_afro": "Contact, Afro",
    "cntct_alien": "Contact, Alien", "cntct_ball_cap": "Contact, Ball Cap", "cntct_big_ears": "Contact, Big Ears",
    "cntct_biker": "Contact, Biker", "cntct_bug": "Contact, Bug", "cntct_cat": "Contact, Cat",
    "cntct_dog": "Contact, Dog", "cntct_dreads": "Contact, Dreadlocks", "cntct_female1": "Contact, Female1",
    "cntct_female2": "Contact, Female2", "cntct_female3": "Contact, Female3", "cntct_goatee": "Contact, Goatee",
    "cntct_kung_fu": "Contact, Kung-Fu", "cntct_pig": "Contact, Pig", "cntct_pirate": "Contact, Pirate",
    "cntct_ranger": "Contact, Ranger", "cntct_smiley": "Contact, Smiley", "cntct_spike": "Contact, Spike",
    "cntct_sumo": "Contact, Sumo", "coast_guard": "Coast Guard", "controlled": "Controlled Area",
    "crossing": "Crossing", "dam": "Dam", "danger": "Danger Area", "deer": "Hunting Area",
    "diamond_grn": "Diamond, Green", "dive1": "Diver Down Flag 1", "dive2": "Diver Down Flag 2", "dock": "Dock",
    "dollar": "Bank", "dot": "Dot, White", "drinking_wtr": "Drinking Water", "dropoff": "Dropoff",
    "elev_pt": "Elevation point", "ex_no_srvc": "Exit without services", "faces": "Live Theater",
    "faf": "First approach fix", "fastfood": "Fast Food", "fhs_facility": "Fishing Hot Spot Facility",
    "fish": "Fishing Area", "fitness": "Fitness Center", "flag": "Flag", "forest": "Forest",
    "freeway": "Intl freeway hwy", "fuel": "Gas Station", "gas_plus": "Convenience Store",
    "geo_place_lnd": "Geographic place name, land", "geo_place_mm": "Geographic place name, Man-made",
    "geo_place_wtr": "Geographic place name, water", "geocache": "Geocache", "geocache_fnd": "Geocache Found",
    "glider": "Glider Area", "golf": "Golf Course", "heliport": "Heliport", "hist_town": "Ghost Town", "horn": "Horn",
    "house": "Residence", "hydrant": "Water Hydrant", "iceskate": "Ice Skating", "info": "Information",
    "int": "Intersection", "is_hwy": "Interstate Hwy", "knife": "Restaurant", "levee": "Levee", "light": "Light",
    "lodging": "Lodging", "lom": "Localizer Outer Marker", "lrg_cty": "City (Large)",
    "lrg_ex_no_srvc": "Large exit without services", "lrg_ramp_int": "Large Ramp intersection",
    "map": "Missed approach point", "marina": "Marina", "med_cty": "City (Medium)", "mi_mrkr": "Mile Marker",
    "military": "Military", "mine": "Mine", "mob": "Man Overboard", "movie": "Movie Theater", "mug": "Bar",
    "museum": "Museum", "ndb": "Non-directional beacon", "ntl_hwy": "Intl national hwy", "null_2": "Null",
    "oil_field": "Oil Field", "open_24hr": "Open 24 Hours", "parachute": "Parachute Area", "park": "Park",
    "parking": "Parking Area", "pharmacy": "Pharmacy", "phone": "Telephone", "picnic": "Picnic Area", "pizza": "Pizza",
    "post_ofc": "Post Office", "private": "Private Field", "ramp_int": "Ramp intersection", "rbcn": "Radio Beacon",
    "reef": "Reef", "restricted": "Restricted Area", "restrooms": "Restroom", "rv_park": "RV Park",
    "scenic": "Scenic Area", "school": "School", "seaplane": "Seaplane Base", "short_tower": "Short Tower",
    "showers": "Shower", "shpng_cart": "Shopping Center", "skiing": "Skiing Area", "skull": "Skull and Crossbones",
    "sml_cty": "City (Small)", "snowski": "Ski Resort", "soft_fld": "Soft Field", "square_grn": "Square, Green",
    "st_hwy": "State Hwy", "st_int": "Street Intersection", "stadium": "Stadium", "store": "Department Store",
    "stump": "Stump", "summit": "Summit", "swimming": "Swimming Area", "tacan": "TACAN", "tall_tower": "Tall Tower",
    "tide_pred_stn": "Tide/Current Prediction Station", "toll_booth": "Toll Booth", "trail_head": "Trail Head",
    "trcbck": "TracBack Point", "truck_stop": "Truck Stop", "tunnel": "Tunnel", "ultralight": "Ultralight Area",
    "us_hwy": "US hwy", "user_exit": "Exit", "vor": "VHF Omni-range", "vordme": "VOR-DME", "vortac": "VOR/TACAN",
    "wbuoy": "Buoy, White", "weedbed": "Weed Bed", "weigh_sttn": "Scales", "wpt_dot": "Waypoint", "wreck": "Shipwreck",
    "wrecker": "Wrecker", "zoo": "Zoo",
}  # fmt: skip
GPX_SYMBOLS |= {
    found[0]: f"{found[1].replace('rect', 'rectangle').replace('_', ' ')}, {found[2]}".title()
    for found in map(_COLORED.fullmatch, SYMBOLS.values())
    if found
}
_SYMBOL_OF_NAME = {name.lower(): symbol for symbol, name in GPX_SYMBOLS.items()}


def symbol_named(name: str) -> str:
    """Returns the units' word for a symbol of GPX. Any other name stays as it is."""
    return _SYMBOL_OF_NAME.get(name.lower(), name)
