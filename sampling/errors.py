"""The root of every error that dasos raises on purpose, and the wording of this package's own."""

# The cause and the remedy, by code.
WORDING = {
    "cluster_in_two_strata": (
        "A cluster has plots in more than one stratum.",
        "Give each cluster the stratum in which it was drawn, and a code that no other cluster has.",
    ),
    "regression_impossible": (
        "A regression on {predictors} predictors cannot be fitted to {n} field plots of one stratum.",
        "Use fewer predictors, none of which is constant or a sum of the others, or merge strata.",
    ),
    "target_out_of_reach": ("The target would take more than {most} plots.", "Ask for a larger error."),
    "too_few_plots": (
        "{n} plots are too few for {strata} strata.",
        "Each stratum needs at least two, so ask for {least} or more.",
    ),
    "too_many_nodes": (
        "That would lay about {n} plots, or search far too much ground for them. The limit is {most}.",
        "Use a wider spacing, in metres, or fewer plots.",
    ),
}


class DasosError(Exception):
    """Something in the user's data or request, as opposed to a fault in dasos."""


class SamplingError(DasosError):
    """A design or an estimate that cannot be made. The texts are templates, so that callers can translate them."""

    def __init__(self, code: str, text: str, remedy: str, **values: object) -> None:
        super().__init__(f"{text} {remedy}".format(**values))
        self.code = code
        self.text = text
        self.remedy = remedy
        self.values = values


def refused(code: str, **values: object) -> SamplingError:
    cause, remedy = WORDING[code]
    return SamplingError(code, cause, remedy, **values)
