"""The pages through Flask's own client."""

import re

from inventory.tasks import accounts
from tests.server.browsing import PASSWORD


def csrf(client):
    return re.search(r'name="csrf_token" value="([^"]+)', client.get("/login").text)[1]


def post(client, url, **fields):
    return client.post(url, data={"csrf_token": csrf(client), **fields})


def member(app, name, **grants):
    client, link = app.test_client(), accounts.make_link(app.extensions["dasos"].database, **grants)
    client.set_cookie("language", "en")
    assert post(client, link, name=name, password=PASSWORD).status_code == 302
    return client


def crawl(client, most=400, skip="^$"):
    """Every page that the links of a project lead to."""
    waiting, seen = ["/projects/1"], {}
    while waiting and len(seen) < most:
        url = waiting.pop()
        seen[url] = reply = client.get(url)
        assert reply.status_code in (200, 302, 422), url
        links = (
            [reply.location]
            if reply.location
            else re.findall(r'href="(/projects/[^"]+)', reply.text if reply.mimetype == "text/html" else "")
        )
        waiting += {link.replace("&amp;", "&").partition("#")[0] for link in links if not re.search(skip, link)} - {
            *seen,
            *waiting,
        }
    return seen
