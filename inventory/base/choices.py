"""The values that options may take. They stand apart so that `dasos --help` can list them without loading pandas."""

MODELS = (1, 2, 3, 4, 5, 6, 7, 8)
NEAREST_ESTIMATORS = ("eberhardt", "prodan")
VARIANCES = ("simple", "neighbour", "local")
HEIGHT_CURVES = ("power", "log1", "log2", "michaelis", "weibull", "best")
ROOT_ZONES = ("tropical-rainforest", "tropical-dry", "subtropical-dry", "temperate", "boreal")
RULE_NAMES = {"cdm-ar-tool14": "CDM AR-TOOL14 v4", "vm0047": "Verra VM0047 v1.1"}
RULES = tuple(RULE_NAMES)
DECIMALS = {"point": ".", "comma": ","}
DATE_ORDERS = ("day-first", "month-first")
ALLOCATIONS = ("neyman", "proportional", "cost")
SIZE_METHODS = ("smallest", "ar-tool03")
LAYOUTS = ("grid", "random", "balanced", "transect", "nearest")
DEFAULT_DATABASE = "dasos.sqlite"
FORECAST_METHODS = ("ex-ante", "site-index", "climark")
BIOMASS_METHODS = ("M1", "M1B", "M2")
PLANTINGS = ("enrichment", "agroforestry", "forest")


# The options that change how records are read, as opposed to what is computed from them.
READING_OPTIONS = ("map", "set", "alias", "value", "ignore", "where", "sheet", "skip", "area_ha")
TABLES = ("trees", "plots", "strata")
SKIPPABLE = ("hidden", "repeats")
