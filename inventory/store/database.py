"""Opening a database: its schema is brought up to date, and its transactions are durable and ordered."""

import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from datetime import UTC, datetime, timedelta
from operator import itemgetter
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Insert, create_engine, event, exc, func, inspect, make_url, select, text

from inventory.base.choices import DEFAULT_DATABASE
from inventory.base.language import _
from inventory.base.places import Place
from inventory.base.problems import DataError, refusal
from inventory.base.progress import step
from inventory.base.resources import resource
from inventory.base.text import shorten
from inventory.store.schema import HEAD

_WAIT_S = 45  # a phone waits 60 s for its answer
_DEAF_MS = 1000  # SQLite's own wait cannot be interrupted, so it is short and repeated
_LOCK_SPACE = 0x64617373  # keeps our PostgreSQL advisory locks apart from other programs'

# What `reading` and `writing` give, which the layers above only pass on.
Transaction = Connection


def now(later: timedelta = timedelta()) -> str:
    return (datetime.now(UTC) + later).strftime("%Y-%m-%dT%H:%M:%SZ")


class Database:
    """`address` is a SQLite file or a URL. Without `create`, a database that is not there is an error."""

    def __init__(self, address: str | Path | None = None, create: bool = False) -> None:
        self.url = _url(str(address or DEFAULT_DATABASE))
        self.path = Path(self.url.database or "") if self.url.get_backend_name() == "sqlite" else None
        self.at = Place(str(self.path) if self.path else self.url.set(query={}).render_as_string(hide_password=True))
        if self.path and not create and not self.path.is_file():
            raise refusal("no_project", self.at)
        try:
            self.engine = create_engine(
                self.url, pool_size=8, max_overflow=24, pool_pre_ping=not self.path, hide_parameters=True
            )
        except ImportError as error:
            raise refusal("needs_extra", package="psycopg", extra="postgres") from error
        if self.path:
            event.listen(self.engine, "connect", _prepare_sqlite)
        # SQLite's own wait for the write lock sleeps and retries; threads queue here instead.
        self._one_writer = threading.Lock() if self.path else nullcontext()
        # For the work that leads to a write: many threads at it would starve the one that holds the lock above.
        self.turn = threading.Lock() if self.path else nullcontext()
        try:
            self._upgrade()
        except BaseException:
            self.close()
            raise

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One snapshot, whatever is written meanwhile."""
        with self.connection() as connection:
            connection.exec_driver_sql("BEGIN" if self.path else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            yield connection

    @contextmanager
    def writing(self, project_id: int = 0) -> Iterator[Connection]:
        """All or nothing, on disk when the block ends, and after any other writer of the project in any process."""
        with self._one_writer, self.connection() as connection:
            if self.path:
                _when_free(connection.exec_driver_sql, "BEGIN IMMEDIATE")
            else:
                connection.execute(select(func.pg_advisory_xact_lock(_LOCK_SPACE, project_id)))
            yield connection
            connection.commit()

    def settle(self) -> None:
        """Move what SQLite's write-ahead log holds into the file, so that a copy of the file alone is whole."""
        if self.path:
            with suppress(DataError), self._one_writer, self.connection() as connection:
                connection.exec_driver_sql("PRAGMA wal_checkpoint(PASSIVE)")

    def replace_with(self, other: "Database", kept: Path) -> None:
        """Both are SQLite files. What this one holds goes to `kept` first, and no record can arrive in between."""
        assert self.path and other.path
        with self._one_writer, closing(sqlite3.connect(self.path, timeout=_WAIT_S)) as own:
            with closing(sqlite3.connect(kept)) as copy:
                own.backup(copy)
            with closing(sqlite3.connect(other.path)) as source:
                source.backup(own)

    def close(self) -> None:
        if self.engine.pool.checkedin():  # type: ignore[attr-defined]
            self.settle()
        self.engine.dispose()

    @contextmanager
    def connection(self) -> Iterator[Connection]:
        """For a single query, which needs no snapshot."""
        try:
            with self.engine.connect() as connection:
                yield connection
        except (exc.IntegrityError, exc.ProgrammingError):
            raise
        except (exc.DBAPIError, exc.TimeoutError) as error:
            raise refusal(
                "database_unavailable",
                self.at,
                reason=shorten(" ".join(str(getattr(error, "orig", error)).split()), 160),
            ) from error

    def _upgrade(self) -> None:
        with self.reading() as connection:
            if _revision(connection) == HEAD:
                return
        from alembic import command
        from alembic.config import Config
        from alembic.script import ScriptDirectory

        config = Config()
        config.set_main_option("script_location", str(resource("migrations")).replace("%", "%%"))
        with self.writing() as connection:
            found = _revision(connection)
            if found is None and inspect(connection).get_table_names():
                raise refusal("foreign_database", self.at)
            if found and found not in {
                script.revision for script in ScriptDirectory.from_config(config).walk_revisions()
            }:
                raise refusal("newer_database", self.at)
            if found and found != HEAD and self.path:
                aside = self.path.with_name(f"{self.path.name}.before-{HEAD}")
                with closing(sqlite3.connect(self.path)) as source, closing(sqlite3.connect(aside)) as copy:
                    source.backup(copy)
            config.attributes["connection"] = connection
            command.upgrade(config, "head")


def _url(address: str) -> URL:
    if "://" not in address:
        return URL.create("sqlite", database=address)
    try:
        url = make_url(address)
    except (exc.ArgumentError, ValueError):
        url = URL.create("unknown")
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.drivername != "sqlite" or not url.database:
        raise refusal("bad_database_url")
    return url


def _revision(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    return connection.scalar(text("SELECT version_num FROM alembic_version")) or None


def _prepare_sqlite(connection: sqlite3.Connection, _record: Any) -> None:
    connection.isolation_level = None  # transactions begin where `reading` and `writing` say so
    for pragma in (f"busy_timeout={_DEAF_MS}", "journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
        _when_free(connection.execute, f"PRAGMA {pragma}")


def _when_free(execute: Callable[[str], object], statement: str) -> None:
    until = time.monotonic() + _WAIT_S
    while True:
        try:
            execute(statement)
            return
        except (sqlite3.OperationalError, exc.OperationalError) as error:
            code = getattr(getattr(error, "orig", error), "sqlite_errorcode", 0)
            if code & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > until:
                raise
        step(_("Waiting for the database, which another program is writing to"))
        time.sleep(0.02)


def insert_rows(connection: Connection, statement: Insert, rows: list[dict[str, Any]]) -> None:
    """The rows have the same columns, of plain types. Many go straight to SQLite, which saves preparing each."""
    if len(rows) < 500 or connection.dialect.name != "sqlite":
        connection.execute(statement, rows)
        return
    compiled = statement.compile(connection, column_keys=list(rows[0]))
    connection.exec_driver_sql(str(compiled), list(map(itemgetter(*compiled.positiontup or ()), rows)))
