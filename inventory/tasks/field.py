"""What crews need: their codes and the phone form. API clients get their tokens here too."""

import io
import re
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from segno import QRCode

from inventory.base.addresses import checked_url, crew_url, entry_url
from inventory.records.designed import DesignedPlot
from inventory.records.fieldwork import Fieldwork
from inventory.store.campaigns import FORM, Event, add_event, events_of, setup_of
from inventory.store.database import Database, now
from inventory.store.earlier import earlier_visits
from inventory.store.queries import visited_plots
from inventory.store.tokens import end_token, new_token, note_contact, token_holder, tokens_of
from inventory.store.values import CREW, Bearer, Campaign, Project, Setup
from inventory.sync.form import Form, project_form
from inventory.sync.kit import entry_kit
from inventory.sync.settings_code import settings_code, settings_payload
from inventory.writers.files import write_file, write_files


@dataclass(frozen=True)
class CrewCode:
    """`payload` is the text of the QR code that sets up the crew's phones. `entry_url` opens the entry page."""

    url: str
    payload: str
    entry_url: str

    @property
    def picture(self) -> QRCode:
        return settings_code(self.payload)

    @property
    def entry_picture(self) -> QRCode:
        return settings_code(self.entry_url)


def add_crew(
    database: Database, project: Project, name: str, server: str, out: Path | None = None, entry_out: Path | None = None
) -> CrewCode:
    """`out` and `entry_out` take the codes as PNG pictures."""
    server, token = checked_url(server), add_token(database, project, name, CREW)
    url = crew_url(server, token)
    code = CrewCode(url, settings_payload(url, project.name, name), entry_url(server, token))
    for path, picture in ((out, code.picture), (entry_out, code.entry_picture)):
        if path:
            picture.save(png := io.BytesIO(), kind="png", scale=8)
            write_file(path, png.getvalue())
    return code


def add_token(database: Database, project: Project, name: str, role: str) -> str:
    with database.writing(project.id) as connection:
        return new_token(connection, project, name, role)


def list_tokens(database: Database, project: Project, crews: bool) -> list[dict[str, str | None]]:
    with database.reading() as connection:
        return tokens_of(connection, project, crews)


def revoke_token(database: Database, project: Project, name: str, crews: bool) -> None:
    with database.writing(project.id) as connection:
        end_token(connection, project, name, crews)


def bearer_of(database: Database, token: str) -> Bearer | None:
    """Who a token belongs to, if it is good. Their last contact is noted, to the minute."""
    with database.connection() as connection:
        if not (found := token_holder(connection, token)):
            return None
    bearer, last_contact = found
    if last_contact < now(-timedelta(minutes=1)):
        with database.writing(bearer.project.id) as connection:
            note_contact(connection, token)
    return bearer


def fieldwork_of(database: Database, project: Project, campaign: Campaign | None = None) -> tuple[Setup, Fieldwork]:
    """Of the latest campaign, unless another is given."""
    with database.reading() as connection:
        setup = setup_of(connection, project, campaign)
        done, earlier = visited_plots(connection, project.id, setup.campaign.number), earlier_visits(connection, setup)
    settings, planted = setup.project.settings, {row["stratum"]: row.get("planted_per_ha") for row in setup.strata}
    plots = [
        replace(
            plot,
            planted_per_ha=plot.planted_per_ha or planted[plot.stratum],
            nested=settings.options.nested or plot.nested,
        )
        for plot in map(DesignedPlot.from_row, setup.plots)
    ]
    return setup, Fieldwork(plots, settings.protocol, settings.species or (), done, earlier)


def kit_for(database: Database, project: Project, crew: str) -> dict[str, Any]:
    return entry_kit(*fieldwork_of(database, project), crew)


def phone_form(database: Database, project: Project) -> Form:
    """For the latest campaign."""
    setup, work = fieldwork_of(database, project)
    with database.reading() as connection:
        known = events_of(connection, project, FORM)[-1:]

    def version_of(digest: str) -> str:
        """The date and time: longer than any of release 1.0, and still new after a backup is restored."""
        if known and known[0].detail.endswith(digest):
            return known[0].detail.split()[0]
        with database.writing(project.id) as connection:
            last, _gap, theirs = "".join(one.detail for one in events_of(connection, project, FORM)[-1:]).partition(" ")
            if theirs == digest:
                return last
            version = str(max(int(last or 0) + 1, int(re.sub("[^0-9]", "", now())[:12])))
            add_event(connection, project, Event(setup.campaign.number, FORM, detail=f"{version} {digest}"))
            return version

    return project_form(setup, work, version_of)


def write_form(database: Database, project: Project, out: Path) -> tuple[Form, list[str]]:
    return (form := phone_form(database, project)), write_files(out, form.files)
