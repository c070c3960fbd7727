"""The values that options may take. They stand apart so that `dasos --help` can list them without loading pandas."""

MODELS = (1, 2, 3, 4, 5, 6, 7, 8)
NEAREST_ESTIMATORS = ("eberhardt", "prodan")
VARIANCES = ("simple", "neighbour")
RULES = ("cdm-ar-tool14", "vm0047")
DECIMALS = {"point": ".", "comma": ","}
DATE_ORDERS = ("day-first", "month-first")
ALLOCATIONS = ("neyman", "proportional", "cost")
SIZE_METHODS = ("smallest", "ar-tool03")
LAYOUTS = ("grid", "random", "transect", "nearest")
DEFAULT_DATABASE = "dasos.sqlite"
FORECAST_METHODS = ("ex-ante", "site-index", "climark")
BIOMASS_METHODS = ("M1", "M1B", "M2")
PLANTINGS = ("enrichment", "agroforestry", "forest")
