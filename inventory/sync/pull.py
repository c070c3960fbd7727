"""Fetch a whole form's records from ODK Central or KoboToolbox.

Every pull takes all the pages: that is the only way to learn of deletions, and of edits and rejections in Kobo.
"""

import os
import time
from typing import Any
from urllib.parse import quote

import httpx

from inventory.base import limits
from inventory.base.addresses import checked_url, is_loopback
from inventory.base.language import _
from inventory.base.places import Place
from inventory.base.problems import DataError, refusal
from inventory.base.progress import step
from inventory.readers.cells.files import File, too_large
from inventory.readers.exports.documents import parse_json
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


def fetch_pages(remote: Remote) -> list[File]:
    """The replies, byte for byte. Credentials come from the environment, and go to this server only."""
    address = records_address(remote)
    if address.startswith("http:") and not is_loopback(address):
        raise refusal("insecure_url")
    central = remote.service == "central"
    query = (
        f"?$expand=*&$count=true&$top={PAGE_SIZE}"
        if central
        else f"?format=json&limit={PAGE_SIZE}&sort=%7B%22_id%22%3A1%7D"
    )
    pages: list[File] = []
    url, seen = httpx.URL(address + query), set()
    with httpx.Client(timeout=httpx.Timeout(120, connect=30), trust_env=not is_loopback(address)) as client:
        client.headers["Authorization"] = (
            _central_login(client, remote) if central else f"Token {_secret('DASOS_KOBO_TOKEN')}"
        )
        while True:
            step(_("Fetching page {n}", n=len(pages) + 1))
            seen.add(url)
            pages.append(File(f"{remote.service}-page-{len(pages) + 1}.json", _request(client, "GET", url)))
            document = parse_json(pages[-1])
            link = document.get("@odata.nextLink" if central else "next") if isinstance(document, dict) else None
            if not link:
                return pages
            # Only the query is followed. A server behind a proxy often names the wrong host or scheme.
            url = url.copy_with(query=str(link).partition("?")[2].encode())
            if url in seen or sum(len(page.data) for page in pages) > limits.FILE_BYTES:
                raise _failed(url, "endless pages")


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
