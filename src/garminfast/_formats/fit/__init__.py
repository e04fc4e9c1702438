"""FIT, the format in which newer Garmin units and most sports devices store activities."""
