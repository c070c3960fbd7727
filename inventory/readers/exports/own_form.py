"""What is particular to dasos's own form. Names must be unique in a form, so those of earlier trees have prefixes."""

import re
from typing import Any

from inventory.readers.exports.records import Node

EARLIER_TREES, EARLIER_STEMS = "earlier_trees", "earlier_stems"
# The plot's centre by the design, which the form copies for its own use.
DESIGNED_POINT = "designed_point"
# Before what is measured now, and before what the form only showed of last time.
AGAIN, SHOWN = "re_", "was_"
_AGAIN, _SHOWN = (re.compile(f"(^|[-/]){prefix}") for prefix in (AGAIN, SHOWN))
_GROUP = re.compile("^(this_tree|earlier_tree)-(?=q_|recorded_as$|remeasured$|confirmed$)")


def is_remeasured(repeat: str) -> bool:
    return repeat.endswith(EARLIER_TREES)


def without_designed_fix(plot: dict[str, Any]) -> dict[str, Any]:
    """Release 1.0 took the designed centre for the fix of a crew that took none."""
    is_copy = "gps" in plot and plot["gps"] == plot.get(DESIGNED_POINT)
    return {name: value for name, value in plot.items() if name != "gps"} if is_copy else plot


def as_measured_now(nodes: list[Node]) -> list[Node]:
    """But for the empty rows that stay behind when a crew changes its plot."""
    filled = (node for node in nodes if any(not path.endswith("_count") for path in node.to_dict()))
    return list(map(_without_prefixes, filled))


def _without_prefixes(node: Node) -> Node:
    answers = {_AGAIN.sub(r"\1", path): value for path, value in node.answers.items() if not _SHOWN.search(path)}
    return Node(node.at, answers, {name: list(map(_without_prefixes, rows)) for name, rows in node.repeats.items()})


def without_our_group(header: str) -> str:
    """Central puts a field's group before its name, which would give one question two columns."""
    return _GROUP.sub("", header)
