"""Names for Garmin's codes. Symbols keep the identifiers of the interface specification."""


def _numbered(names: str, first: int = 0) -> dict[int, str]:
    return dict(enumerate(names.split(), first))


SYMBOLS = {
    **_numbered(
        "anchor bell diamond_grn diamond_red dive1 dive2 dollar fish fuel horn house knife light mug "
        "skull square_grn square_red wbuoy wpt_dot wreck null mob buoy_ambr buoy_blk buoy_blue buoy_grn "
        "buoy_grn_red buoy_grn_wht buoy_orng buoy_red buoy_red_grn buoy_red_wht buoy_violet buoy_wht "
        "buoy_wht_grn buoy_wht_red dot rbcn",
        0,
    ),
    **_numbered(
        "boat_ramp camp restrooms showers drinking_wtr phone 1st_aid info parking park picnic scenic "
        "skiing swimming dam controlled danger restricted null_2 ball car deer shpng_cart lodging mine "
        "trail_head truck_stop user_exit flag circle_x open_24hr fhs_facility bot_cond tide_pred_stn "
        "anchor_prohib beacon coast_guard reef weedbed dropoff dock marina bait_tackle stump",
        150,
    ),
    **_numbered(
        "is_hwy us_hwy st_hwy mi_mrkr trcbck golf sml_cty med_cty lrg_cty freeway ntl_hwy cap_cty "
        "amuse_pk bowling car_rental car_repair fastfood fitness movie museum pharmacy pizza post_ofc "
        "rv_park school stadium store zoo gas_plus faces ramp_int st_int",
        8192,
    ),
    **_numbered(
        "weigh_sttn toll_booth elev_pt ex_no_srvc geo_place_mm geo_place_wtr geo_place_lnd bridge "
        "building cemetery church civil crossing hist_town levee military oil_field tunnel beach forest "
        "summit lrg_ramp_int lrg_ex_no_srvc badge cards snowski iceskate wrecker border geocache "
        "geocache_fnd cntct_smiley cntct_ball_cap cntct_big_ears cntct_spike cntct_goatee cntct_afro "
        "cntct_dreads cntct_female1 cntct_female2 cntct_female3 cntct_ranger cntct_kung_fu cntct_sumo "
        "cntct_pirate cntct_biker cntct_alien cntct_bug cntct_cat cntct_dog cntct_pig",
        8226,
    ),
    **_numbered("hydrant", 8282),
    **_numbered(
        "flag_blue flag_green flag_red pin_blue pin_green pin_red block_blue block_green block_red "
        "bike_trail circle_red circle_green circle_blue",
        8284,
    ),
    **_numbered("diamond_blue oval_red oval_green oval_blue rect_red rect_green rect_blue", 8299),
    **_numbered(
        "square_blue letter_a_red letter_b_red letter_c_red letter_d_red letter_a_green letter_c_green "
        "letter_b_green letter_d_green letter_a_blue letter_b_blue letter_c_blue letter_d_blue "
        "number_0_red number_1_red number_2_red number_3_red number_4_red number_5_red number_6_red "
        "number_7_red number_8_red number_9_red number_0_green number_1_green number_2_green "
        "number_3_green number_4_green number_5_green number_6_green number_7_green number_8_green "
        "number_9_green number_0_blue number_1_blue number_2_blue number_3_blue number_4_blue "
        "number_5_blue number_6_blue number_7_blue number_8_blue number_9_blue triangle_blue "
        "triangle_green triangle_red",
        8308,
    ),
    **_numbered(
        "airport int ndb vor heliport private soft_fld tall_tower short_tower glider ultralight parachute "
        "vortac vordme faf lom map tacan seaplane",
        16384,
    ),
}

# D103 and D107 number their sixteen symbols differently. They go by the name of the same picture above.
SMALL_SYMBOLS = _numbered(
    "wpt_dot house fuel car fish boat_ramp anchor wreck user_exit skull flag camp circle_x deer 1st_aid trcbck"
)

COLORS = _numbered(
    "black dark_red dark_green dark_yellow dark_blue dark_magenta dark_cyan light_gray dark_gray red green "
    "yellow blue magenta cyan white"
)
SMALL_COLORS = _numbered("default red green blue")

# What the map shows beside the symbol.
LABELS = _numbered("name none comment")
ODD_LABELS = {0: "none", 1: "none", 3: "name", 5: "comment"}

WAYPOINT_CLASSES = {
    0: "user",
    **_numbered("airport intersection ndb vor runway airport_intersection airport_ndb", 0x40),
    **_numbered("map_point map_area map_intersection map_address map_line", 0x80),
}
D150_CLASSES = _numbered("airport intersection ndb vor user runway airport_intersection locked")
D151_CLASSES = _numbered("airport vor user locked")
D152_CLASSES = _numbered("airport intersection ndb vor user locked")
D154_CLASSES = _numbered("airport intersection ndb vor user runway airport_intersection airport_ndb symbol_only locked")
LINK_CLASSES = {**_numbered("line link net direct"), 0xFF: "snap"}
