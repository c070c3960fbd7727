"""What a crew is asked under a protocol, and the checks that are made on the spot."""

from dataclasses import dataclass

from inventory.base.language import N_, _, short_number
from inventory.records.labels import column_label
from inventory.records.protocol import Protocol, Question

DIAMETERS = ("dtoc_cm", "dbh_cm")
MOST_EXTRA_STEMS = 50
# A height in m is odd below the first number times the diameter in cm, or above the third plus the second times it.
# One that is below the third is odd too.
USUAL_HEIGHTS = {"dbh_cm": (0.12, 2.5, 1.3), "dtoc_cm": (0.1, 2.5, 0)}
# A loss within both of these is measuring error: an amount, and a share of the earlier size.
SHRINKING = {"dbh_cm": (0.5, 0.03), "dtoc_cm": (0.5, 0.05), "height_m": (0.3, 0.15)}
# More than this in a year is questioned. They are round figures of ours, and enter no result.
YEARLY_GROWTH = {"dbh_cm": 3, "dtoc_cm": 4, "height_m": 3}


@dataclass(frozen=True)
class Ask:
    """One answer. `kind` is a question's, `whole` or `yes_no`. It is asked of trees with one of the `statuses`.

    required: of live trees, or visited plots. unless: the columns that excuse it, if any has a value.
    every: it is required on every so many trees, whatever else they have. `text` is its label, if not one of ours.
    """

    name: str
    kind: str = "number"
    least: float | None = None
    most: float | None = None
    hint: str = ""
    statuses: tuple[str, ...] = ("live", "dead")
    required: bool = False
    unless: tuple[str, ...] = ()
    every: int = 0
    choices: tuple[str, ...] = ()
    text: str = ""

    @property
    def label(self) -> str:
        return self.text or column_label(self.name)

    @property
    def limits(self) -> str:
        least, most = (short_number(end or 0) for end in (self.least, self.most))
        if self.least is None or self.most is None:
            below = _("At most {most}.", most=most) * (self.most is not None)
            return below or _("At least {least}.", least=least) * (self.least is not None)
        return _("From {least} to {most}.", least=least, most=most)


_SIZES = (
    Ask("dtoc_cm", least=0.05, most=300, hint=N_("Diameter at the root collar.")),
    Ask("dbh_cm", least=0.1, most=300, hint=N_("Diameter at 1.30 m. Blank if the tree is shorter.")),
    Ask("height_m", least=0.01, most=80),
    Ask("crown_diameter_m", least=0.01, most=50, statuses=("live",)),
)
_ANY = ("live", "dead", "missing")
_POSITIONS = (
    Ask("distance_m", least=0, most=500, statuses=_ANY, required=True, hint=N_("Level, from the centre.")),
    Ask("azimuth_deg", least=0, most=360, statuses=_ANY, required=True, hint=N_("From the centre, in degrees.")),
)
_TWICE = Ask("walkthrough", "yes_no", hint=N_("Only near an edge: is the point as far again beyond it outside?"))
WITHIN = N_("It is in if it stands within {metres} m.")
ODD_HEIGHT = N_("An odd height for that diameter. Check it; go on if it is right.")
ODD_COLLAR = N_("The dn is larger than the dtoc. Check both.")
ODD_GROWTH = N_("It has shrunk, or grown more than is usual. Check the tag and measure it again.")
TAG_TAKEN = N_("Another tree of this plot has that number.")
IT_IS_RIGHT = N_("Checked: it is right")


def tree_asks(protocol: Protocol, needs_dn: bool = False, by_angle: bool = False) -> list[Ask]:
    """After a tree's number, status and species. `needs_dn`: the dn says whether it is in the plot at all."""
    sizes = {one.name: vars(one) for one in _SIZES if one.name in protocol.sizes or (needs_dn and one.name == "dbh_cm")}
    *others, last = [name for name in sizes if name != "crown_diameter_m"] or sizes
    sizes[last] = sizes[last] | {"required": True, "unless": tuple(others)}
    if needs_dn:
        sizes["dbh_cm"] = sizes["dbh_cm"] | {"required": True, "unless": ()}
    if protocol.height_every > 1:
        sizes["height_m"] = sizes["height_m"] | {"every": protocol.height_every}
    own = [_asking(one) for one in protocol.questions if one.of == "tree"]
    return [*_POSITIONS * protocol.positions, *(Ask(**one) for one in sizes.values()), *[_TWICE] * by_angle, *own]


def plot_asks(protocol: Protocol) -> list[Ask]:
    return [_asking(one) for one in protocol.questions if one.of == "plot"]


def _asking(one: Question) -> Ask:
    return Ask(one.name, one.kind, one.least, one.most, required=one.required, choices=one.choices, text=one.label)
