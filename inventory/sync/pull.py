"""Fetch a whole form's records from ODK Central or KoboToolbox.

Every pull takes all the pages: that is the only way to learn of deletions, and of edits and rejections in Kobo.
"""

import hashlib
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

import httpx

from inventory.base import limits
from inventory.base.addresses import checked_url, is_loopback
from inventory.base.language import _
from inventory.base.places import Place
from inventory.base.problems import DataError, Log, refusal
from inventory.base.progress import step
from inventory.readers.cells.files import File, too_large
from inventory.readers.exports.documents import parse_json, read_kobo_object
from inventory.store.values import Remote

PAGE_SIZE = 500
WAITS_S = (0.5, 1, 2, 4, 8)
_RETRIED = {408, 429, 500, 502, 503, 504}
_LONGEST_WAIT_S = 60


def records_address(remote: Remote) -> str:
    base, form = checked_url(remote.url), quote(remote.form, safe="")
    if remote.service == "central":
        return f"{base}/v1/projects/{remote.remote_project}/forms/{form}.svc/Submissions"
    return f"{base}/api/v2/assets/{form}/data/"


@dataclass(frozen=True)
class Photo:
    """`key` is its record's, and `url` where to get it."""

    key: str
    name: str
    url: httpx.URL


@dataclass(frozen=True)
class Upstream:
    """One form on another server, logged in to. Credentials come from the environment, and go to this server only."""

    remote: Remote
    client: httpx.Client

    def pages(self) -> list[File]:
        """The replies, byte for byte."""
        central = self.remote.service == "central"
        query = (
            f"?$expand=*&$count=true&$top={PAGE_SIZE}"
            if central
            else f"?format=json&limit={PAGE_SIZE}&sort=%7B%22_id%22%3A1%7D"
        )
        pages: list[File] = []
        url, seen = httpx.URL(records_address(self.remote) + query), set()
        while True:
            step(_("Fetching page {n}", n=len(pages) + 1))
            seen.add(url)
            pages.append(File(f"{self.remote.service}-page-{len(pages) + 1}.json", _request(self.client, "GET", url)))
            document = parse_json(pages[-1])
            link = document.get("@odata.nextLink" if central else "next") if isinstance(document, dict) else None
            if not link:
                return pages
            # Only the query is followed. A server behind a proxy often names the wrong host or scheme.
            url = url.copy_with(query=str(link).partition("?")[2].encode())
            if url in seen or sum(len(page.data) for page in pages) > limits.FILE_BYTES:
                raise _failed(url, "endless pages")

    def older_records(self, pages: list[File], stored: Callable[[str], File | None]) -> list[File]:
        """The XML of Central's records that were filled on another version than the current one.

        `stored` finds by its name one that was fetched before. Where the server gives none, reading will say so.
        """
        rows = [
            row for row in _rows(pages, "value") if _system(row).get("formVersion") and not _system(row).get("status")
        ]
        current, files = self._current_version() if rows else None, []
        for row in (row for row in rows if _system(row)["formVersion"] != current):
            step(_("Fetching records of older versions of the form"))
            instance = (row["meta"].get("instanceID") if isinstance(row.get("meta"), dict) else None) or row.get("__id")
            name = (
                f"central-{hashlib.sha256(f'{records_address(self.remote)} {instance}'.encode()).hexdigest()[:24]}.xml"
            )
            try:
                files.append(stored(name) or File(name, _request(self.client, "GET", self._of_record(row, ".xml"))))
            except DataError:
                if files:
                    raise
                break
        return files

    def photos(self, pages: list[File], n_stored: Callable[[str], int], log: Log) -> Iterator[Photo]:
        """Those of the records that have more on the server than are stored."""
        for row in _rows(pages, "value"):
            if not _system(row).get("status") and _system(row).get("attachmentsPresent", 0) > n_stored(
                key := str(row.get("__id"))
            ):
                with _warning_only(log):
                    listed = parse_json(
                        File("attachments", _request(self.client, "GET", self._of_record(row, "/attachments")))
                    )
                    names = [str(one.get("name")) for one in listed if isinstance(one, dict) and one.get("exists")]
                    yield from (
                        Photo(key, name, self._of_record(row, f"/attachments/{quote(name, safe='')}")) for name in names
                    )
        base = httpx.URL(records_address(self.remote))
        for row in _rows(pages, "results"):
            own = [one for one in row.get("_attachments") or () if isinstance(one, dict) and not one.get("is_deleted")]
            if len(own) > n_stored(key := read_kobo_object(row, Place()).key):
                for one in own:  # whatever host the reply names, they are asked of this one
                    ids = [quote(str(part), safe="") for part in (row.get("_id"), one.get("uid") or one.get("id"))]
                    path = f"{base.path}{ids[0]}/attachments/{ids[1]}/"
                    yield Photo(key, str(one.get("filename")).rpartition("/")[2], base.copy_with(path=path))

    def download(self, photo: Photo, log: Log) -> File | None:
        with _warning_only(log):
            return File(
                "".join(filter(str.isprintable, photo.name))[-200:],
                _request(self.client, "GET", photo.url, follow_redirects=True),
            )
        return None

    def _form_address(self) -> str:
        return records_address(self.remote).removesuffix(".svc/Submissions")

    def _of_record(self, row: dict[str, Any], part: str) -> httpx.URL:
        return httpx.URL(f"{self._form_address()}/submissions/{quote(str(row.get('__id')), safe='')}{part}")

    def _current_version(self) -> object:
        with suppress(DataError):
            form = parse_json(File("form", _request(self.client, "GET", httpx.URL(self._form_address()))))
            return form.get("version") if isinstance(form, dict) else None
        return None


@contextmanager
def connected(remote: Remote) -> Iterator[Upstream]:
    address = records_address(remote)
    if address.startswith("http:") and not is_loopback(address):
        raise refusal("insecure_url")
    with httpx.Client(timeout=httpx.Timeout(120, connect=30), trust_env=not is_loopback(address)) as client:
        client.headers["Authorization"] = (
            _central_login(client, remote) if remote.service == "central" else f"Token {_secret('DASOS_KOBO_TOKEN')}"
        )
        yield Upstream(remote, client)


def _rows(pages: list[File], key: str) -> Iterator[dict[str, Any]]:
    for page in pages:
        rows = document.get(key) if isinstance(document := parse_json(page), dict) else None
        yield from (row for row in (rows if isinstance(rows, list) else ()) if isinstance(row, dict))


def _system(row: dict[str, Any]) -> dict[str, Any]:
    return row["__system"] if isinstance(row.get("__system"), dict) else {}


@contextmanager
def _warning_only(log: Log) -> Iterator[None]:
    """A photo that does not come is no reason to go without the records. The next pull asks for it again."""
    try:
        yield
    except DataError as error:
        log.warn("photo_not_fetched", error.problems[0].place, reason=error.problems[0].values.get("reason", ""))


def _secret(name: str) -> str:
    if not (value := os.environ.get(name, "").strip()):
        raise refusal("no_credentials", name=name)
    return value


def _central_login(client: httpx.Client, remote: Remote) -> str:
    if token := os.environ.get("DASOS_CENTRAL_TOKEN"):
        return f"Bearer {token.strip()}"
    url = httpx.URL(f"{checked_url(remote.url)}/v1/sessions")
    account = {"email": _secret("DASOS_CENTRAL_EMAIL"), "password": _secret("DASOS_CENTRAL_PASSWORD")}
    session = parse_json(File("session", _request(client, "POST", url, json=account)))
    if not isinstance(session, dict) or "token" not in session:
        raise _failed(url, "no session")
    return f"Bearer {session['token']}"


def _request(client: httpx.Client, method: str, url: httpx.URL, **more: Any) -> bytes:
    for wait in (*WAITS_S, None):
        asked = ""
        try:
            with client.stream(method, url, **more) as reply:
                if reply.status_code == 200:
                    return _body(reply)
                reason, asked = f"HTTP {reply.status_code}", reply.headers.get("Retry-After", "")
                if reply.status_code not in _RETRIED:
                    break
        except httpx.HTTPError as error:
            reason = type(error).__name__
        if wait is not None:
            time.sleep(min(int(asked), _LONGEST_WAIT_S) if asked.isdecimal() else wait)
    raise _failed(url, reason)


def _body(reply: httpx.Response) -> bytes:
    body = bytearray()
    for chunk in reply.iter_bytes():
        body += chunk
        if len(body) > limits.FILE_BYTES:
            raise too_large(Place(reply.url.host), limits.FILE_BYTES)
    return bytes(body)


def _failed(url: httpx.URL, reason: str) -> DataError:
    return refusal("pull_failed", Place(str(url.copy_with(query=None))), reason=reason)
