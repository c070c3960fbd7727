"""The entry page's words, under the names that its scripts use."""

from inventory.base.language import N_, in_both
from inventory.records import asks

_TEXTS = {
    "notKept": N_(
        "This could not be kept on the phone, which may be full. Free some space, reload, and check your last entries."
    ),
    "noStorage": N_("This browser keeps nothing, as in a private tab. Open the link in an ordinary one."),
    "otherTab": N_("The page is now open in another tab. Go on there, or reload this one."),
    "refused": N_(
        "This link is no longer valid. Nothing is lost: ask for a new one, or save what is unsent to a file."
    ),
    "newLink": N_("Paste the new link"),
    "noKit": N_("The plots have not arrived yet. The first time, this needs a connection."),
    "plainHttp": N_(
        "This address is not secure (http), so there is no GPS, and the page will not open again without a "
        "connection. Keep it open; what you enter is still kept."
    ),
    "notInstalled": N_("The page could not be installed, so it will not open again without a connection."),
    "notPersistent": N_(
        "The browser may clear its storage. Add the page to the home screen before you begin, and send or save every "
        "day."
    ),
    "noSignal": N_("No connection; it will be tried again."),
    "nothingUnsent": N_("Nothing is waiting to be sent."),
    "unsent": N_("Not sent yet: {n}"),
    "ofOthers": N_("Of another project or link: {n}."),
    "begun": N_("Begun, and not finished."),
    "queued": N_("Finished."),
    "sendNow": N_("Send now"),
    "saveFile": N_("Save to a file"),
    "sureToReopen": N_("Open it again? It will not be sent until you finish it."),
    "doneAlready": N_("This plot has a record already. Measure it again?"),
    "reserves": N_("Use reserve plots (R) only in order, in place of an inaccessible one."),
    "search": N_("Search"),
    "plots": N_("Plots"),
    "campaign": N_("Campaign"),
    "trees": N_("Trees"),
    "finish": N_("Finish"),
    "noGps": N_("There is no GPS at this address."),
    "findCentre": N_("Find the centre"),
    "takePosition": N_("Take the position"),
    "positionTaken": N_("Position taken."),
    "searching": N_("Looking for satellites…"),
    "gpsFailed": N_("No position. Check that location is on, and allowed for this page."),
    "way": N_("The centre is {metres} m away, on a bearing of {degrees}°."),
    "plotStatus": N_("Plot status"),
    "measured": N_("measured"),
    "empty": N_("Empty"),
    "inaccessible": N_("inaccessible"),
    "yes": N_("Yes"),
    "no": N_("No"),
    "tape": N_("For {level} m: tape {along} m along the slope and {level} m across it."),
    "edge": N_("The plot crosses the limit of its stratum. Do not move it: record only the plants inside."),
    "slopeCorrected": N_("Slope corrected"),
    "slopeHint": N_("Yes: you stretched the plot or measured level. No: you taped along the ground, unstretched."),
    "toTrees": N_("Go to the trees"),
    "tree_id": N_("Tree"),
    "species": N_("Species"),
    "stem": N_("Stem"),
    "live": N_("Live"),
    "dead": N_("Dead"),
    "missing": N_("Missing"),
    "next": N_("Next"),
    "undo": N_("Undo"),
    "erase": N_("Erase"),
    "remove": N_("Remove"),
    "required": N_("It is needed."),
    "notANumber": N_("It is not a number."),
    "photo": N_("Photo"),
    "takePhoto": N_("Take a photo"),
    "remarks": N_("Remarks"),
    "treeCount": N_("Trees: {n}"),
    "plantCount": N_("This plot takes {n} plants, and that is not how many are recorded."),
    "hadTrees": N_("It had {n} trees last time. They will all count as gone."),
    "noTrees": N_("No tree is recorded. Add them or mark the plot as empty."),
    "treesInEmptyPlot": N_("Trees are recorded. Mark the plot as measured, or remove them."),
    "whyInaccessible": N_("Say in the remarks why it cannot be reached."),
    "finishAndSend": N_("Finish and send"),
    "discard": N_("Discard this plot"),
    "sureToDiscard": N_("Discard this plot and its {n} trees? This cannot be undone."),
    "oddHeight": asks.ODD_HEIGHT,
    "oddCollar": asks.ODD_COLLAR,
    "oddGrowth": asks.ODD_GROWTH,
    "within": asks.WITHIN,
    "tagTaken": asks.TAG_TAKEN,
    "itIsRight": asks.IT_IS_RIGHT,
}


def all_texts() -> dict[str, tuple[str, str]]:
    found = {name: in_both(text) for name, text in _TEXTS.items()}
    return {name: (es[0].upper() + es[1:], en[0].upper() + en[1:]) for name, (es, en) in found.items()}
