"""The root of every error that dasos raises on purpose."""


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
