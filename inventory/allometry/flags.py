"""What a reader should know about a tree's figure. Each flag is kept on the tree and reported once, with a count."""

from enum import IntFlag, auto

POOR_R2 = 0.5


class Flag(IntFlag):
    GROUP_EQUATION = auto()
    DTOC_CONVERTED = auto()
    DBH_CONVERTED = auto()
    DBH_CLAMPED = auto()
    HEIGHT_IMPUTED = auto()
    SEVERAL_STEMS = auto()
    ZERO_MEASUREMENT = auto()
    OUTSIDE_RANGE = auto()
    BEYOND_YOUNG_STANDS = auto()
    CROWN_MODEL = auto()
    POOR_FIT = auto()
    LARIX_SEEDLING = auto()
    COMPONENT_CLAMPED = auto()
    FALLING_EQUATION = auto()
    ONE_SOURCE = auto()
    INFERRED_COEFFICIENT = auto()
    GROUP_ROOT_RATIO = auto()
    ROOT_RATIO_WITHOUT_AGE = auto()
    GROUP_CARBON_FRACTION = auto()
    HEIGHT_MODEL = auto()
    CROWN_CORRECTED = auto()
    ZERO_BIOMASS = auto()
    STAND_ROOT_RATIO = auto()
    LEFT_OUT = auto()


# These may make a result provisional, so they are reported by whoever knows what the trees weigh in it.
QUESTIONED = Flag.BEYOND_YOUNG_STANDS | Flag.CROWN_MODEL | Flag.HEIGHT_MODEL | Flag.ZERO_BIOMASS | Flag.LEFT_OUT


def flag_codes(bits: int) -> list[str]:
    return [str(flag.name).lower() for flag in Flag(bits)]
