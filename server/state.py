"""What one server process shares between its requests."""

from dataclasses import dataclass, field

from flask import current_app, request
from werkzeug.datastructures import FileStorage

from inventory.base import limits
from inventory.base.problems import problems_of
from inventory.forecast.timeline import Measurement
from inventory.readers.cells.files import File, too_large
from inventory.store.database import Database
from inventory.store.intake import Intake
from inventory.store.values import Campaign, Project
from inventory.tasks.receiving import intake_of
from inventory.tasks.standing import Standing, measurements_of, standing_mark, standing_of
from sampling.errors import DasosError
from server.desktop import Desktop

_STATUS = {
    "database_unavailable": 503,
    "too_large": 413,
    "too_many_trees": 413,
    "unknown_record": 404,
    "unknown_project": 404,
    "too_many_logins": 429,
    "wrong_login": 401,
    "unknown_campaign": 404,
}


_MOST_KEPT = 4


@dataclass
class State:
    """public_url: the address that clients use, if it is not the one that requests arrive at.

    host: what the server listens on, if known. desktop: set if it runs as one person's program.
    steps: where each person's long request has got to.
    """

    database: Database
    public_url: str | None = None
    tile_url: str | None = None
    host: str | None = None
    desktop: Desktop | None = None
    steps: dict[tuple[str, str], str] = field(default_factory=dict)
    _standings: dict[tuple[int, int], tuple[object, Standing]] = field(default_factory=dict)
    _measurements: dict[int, tuple[object, list[Measurement]]] = field(default_factory=dict)
    _intakes: dict[int, tuple[Project, Intake]] = field(default_factory=dict)

    def forget(self) -> None:
        """After a restore, when a mark that has been seen may stand for other records."""
        self._standings, self._measurements, self._intakes = {}, {}, {}

    def standing(self, project: Project, campaign: Campaign) -> Standing:
        """Kept until a record or a setting changes, so that paging does not compute it again."""
        mark, kept = standing_mark(self.database, project), self._standings.get((project.id, campaign.number))
        if kept and kept[0] == mark:
            return kept[1]
        standing = standing_of(self.database, project, campaign)
        latest = [*self._standings.items(), ((project.id, campaign.number), (mark, standing))]
        self._standings = dict(latest[-_MOST_KEPT:])
        return standing

    def measurements(self, project: Project, campaigns: list[Campaign]) -> list[Measurement]:
        """Kept like a standing, but for every project, as they are small."""
        mark = standing_mark(self.database, project)
        if (kept := self._measurements.get(project.id)) is None or kept[0] != mark:
            found = measurements_of((one, self.standing(project, one)) for one in project.monitoring(campaigns))
            kept = self._measurements[project.id] = mark, found
        return kept[1]

    def intake(self, project: Project) -> Intake:
        """Kept until the project's settings or campaigns change."""
        kept = self._intakes.get(project.id)
        if kept is None or kept[0] != project:
            kept = self._intakes[project.id] = project, intake_of(self.database, project)
        return kept[1]


def state() -> State:
    found: State = current_app.extensions["dasos"]
    return found


def base_url() -> str:
    return request.root_url.rstrip("/")


def status_of(error: DasosError, usual: int) -> int:
    return _STATUS.get(problems_of(error)[0].code, usual)


def uploaded(part: FileStorage, most: int = limits.UPLOAD_BYTES) -> File:
    """An uploaded file. Its name is only ever a label."""
    name = "".join(filter(str.isprintable, part.filename or part.name or "")).replace("\\", "/").rpartition("/")[2]
    file = File(name[-200:] or "file", part.read(most + 1))
    if len(file.data) > most:
        raise too_large(file.at, most)
    return file
