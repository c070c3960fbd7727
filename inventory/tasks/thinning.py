"""A later campaign on fewer of the same plots, balanced on what they held."""

import secrets
from dataclasses import replace

import numpy as np

from inventory.base.problems import refusal
from inventory.base.text import listing
from inventory.estimation.variances import plot_centres
from inventory.planning.balanced import balance_texts
from inventory.records.inventory import texts
from inventory.store.campaigns import REDRAWN
from inventory.tasks.campaigns import campaigns_with, stored_subject
from inventory.tasks.projects import change_settings
from inventory.tasks.redrawing import Redrawer
from sampling.pivotal import standardised, with_reserves
from sampling.size import allocate


def thin(redrawer: Redrawer, n_plots: int, seed: int | None = None) -> list[str]:
    """The other plots become reserves, and the campaign takes the local variance. Returns the codes of those kept."""
    database, project = redrawer.database, redrawer.project
    campaigns, campaign = campaigns_with(database, project, redrawer.campaign)
    if not (earlier := project.monitoring(campaigns[: campaign.number - 1])):
        raise refusal("cannot_thin")
    result, survey = stored_subject(database, project, earlier[-1].name).estimate()
    frame, values = survey.plot_values(result.headline.variable)
    seed, kept = secrets.randbelow(1_000_000) if seed is None else seed, []
    rng, codes, centres = (
        np.random.default_rng(seed),
        np.array(texts(frame.plots, "plot_id")),
        plot_centres(frame.plots),
    )
    with redrawer.drafting(REDRAWN) as draft:
        if draft.visited or centres is None or n_plots >= len(codes):
            raise refusal("cannot_thin")
        shares = np.nan_to_num(np.array([row.get("area_ha", 1.0) for row in draft.strata.values()]))
        for stratum, n in zip(draft.strata, allocate(n_plots, shares).tolist(), strict=True):
            rows = [row for row in draft.plots.values() if row["stratum"] == stratum]
            if len(index := np.flatnonzero(np.isin(codes, [row["plot_id"] for row in rows]))) <= n:
                kept += [row["plot_id"] for row in rows if row["plot_status"] != "reserve"]
                continue
            space = standardised(np.column_stack([centres[index], values[index]]))
            chosen, spare = (codes[index[own]].tolist() for own in with_reserves(space, n, len(index), rng))
            for code, text in zip(codes[index], balance_texts(space), strict=True):
                draft.plots[code] |= {"balanced_on": text, "drawn_from": float(len(index))}
            order = [*spare, *(row["plot_id"] for row in rows if row["plot_id"] not in (*chosen, *spare))]
            for number, code in enumerate(order, 1):
                draft.plots[code] |= {"plot_status": "reserve", "reserve_order": number}
            for code in chosen:
                draft.plots[code] = {
                    name: own for name, own in draft.plots[code].items() if name != "reserve_order"
                } | {"plot_status": "pending"}
            kept += chosen
        draft.detail = f"{listing(kept, 200)} (seed {seed})"
    options = project.in_campaign(campaign).settings.options
    change_settings(database, project, campaign.name, options=replace(options, variance="local"))
    return kept
