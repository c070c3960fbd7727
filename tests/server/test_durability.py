"""Fifty crews send at once, with retries, while the server is killed at random moments."""

import random
import shutil
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import date
from pathlib import Path

import httpx
import pytest

from inventory.store.database import Database
from inventory.tasks.backup import keep_dated
from inventory.tasks.field import add_token
from inventory.tasks.projects import find_project
from tests.support import dasos, send, small_project, start_server, submission

CREWS, EACH, KILLS = 50, 10, 6
DEADLINE_S = 240


def test_every_acknowledged_record_is_there_exactly_once(db, http):
    codes = [f"P{n}" for n in range(CREWS * EACH)]
    small_project("Monte", codes)
    database = Database(db)
    tokens = [add_token(database, find_project(database, None), f"crew {n}", "crew") for n in range(CREWS)]
    database.close()
    servers = [start_server() for _ in range(2 if db.startswith("postgres") else 1)]
    urls = [said["url"] for _, said in servers]
    acknowledged, cut_short, stop = {}, [], threading.Event()
    deadline = time.monotonic() + DEADLINE_S

    def crew(number):
        rng = random.Random(number)
        for code in codes[number::CREWS]:
            xml = submission(code, *[5] * 20, instance=code)
            # Like a phone, it sends until it hears 201, and never again after that.
            while code not in acknowledged and time.monotonic() < deadline and not stop.is_set():
                try:
                    if (
                        send(
                            http, f"{rng.choice(urls)}/openrosa/{tokens[number]}", xml, **{"a.jpg": code.encode()}
                        ).status_code
                        == 201
                    ):
                        acknowledged[code] = xml
                except httpx.ConnectError:
                    time.sleep(0.3)
                except httpx.TransportError:
                    cut_short.append(code)

    rng = random.Random(0)
    with ThreadPoolExecutor(CREWS) as pool:
        try:
            crews = [pool.submit(crew, number) for number in range(CREWS)]
            for mark in sorted(rng.sample(range(20, len(codes) - 60), KILLS)):
                while len(acknowledged) < mark and time.monotonic() < deadline:
                    time.sleep(0.002)
                victim = rng.randrange(len(servers))
                servers[victim][0].kill()
                servers[victim][0].wait()
                servers[victim] = start_server(port=int(urls[victim].rpartition(":")[2]))
            for one in crews:
                one.result()
        finally:
            stop.set()
            for process, _ in servers:
                process.kill()
                process.wait()

    assert cut_short, "no kill fell while a record was on its way"
    assert len(acknowledged) == len(codes)
    stored = dasos("records").json["records"]
    assert sorted((r["plot_id"], r["version"], r["n_trees"], r["state"]) for r in stored) == sorted(
        (code, 1, 20, "accepted") for code in codes
    )
    dasos("export")
    assert sorted(path.read_bytes() for path in Path("export/submissions").iterdir()) == sorted(acknowledged.values())
    assert sorted(path.read_text() for path in Path("export/attachments").iterdir()) == sorted(codes)
    assert not any(token in Path("server.log").read_text(encoding="utf-8") for token in tokens)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_once_stopped_the_file_alone_holds_everything_and_there_is_a_dated_backup(http, stop):
    small_project()
    process, said = start_server()
    url = dasos("crew", "add", "north", "--server", said["url"]).json["server_url"]
    assert send(http, url, submission("A", 5, instance="a")).status_code == 201
    process.send_signal(stop)
    assert process.wait(60) == 0
    shutil.copy("dasos.sqlite", "copy.sqlite")
    assert len(dasos("records", "--db", "copy.sqlite").json["records"]) == 1
    (backup,) = Path("backups").iterdir()
    assert dasos("project", "--db", backup).json["name"] == "Monte"


def test_old_backups_thin_out_to_one_a_month():
    small_project()
    (folder := Path("backups")).mkdir()
    for name in ("dasos-2030-01-05", "dasos-2030-01-20", "dasos-2030-03-01", "dasos-2030-03-09", "mine-2030-01-05"):
        (folder / f"{name}.sqlite").touch()
    with closing(Database()) as database:
        keep_dated(database, folder, date(2030, 3, 10))
    days = ["dasos-2030-01-20", "dasos-2030-03-01", "dasos-2030-03-09", "dasos-2030-03-10", "mine-2030-01-05"]
    assert sorted(path.stem for path in folder.iterdir()) == days


@pytest.mark.parametrize("share", [0, 0.03, 0.5, 0.999])
def test_a_backup_that_is_cut_short_is_refused(share):
    small_project()
    dasos("backup", "whole.sqlite")
    data = Path("whole.sqlite").read_bytes()
    Path("cut.sqlite").write_bytes(data[: int(share * len(data))])
    assert dasos("restore", "cut.sqlite", "--db", "new.sqlite", status=1).codes == ["backup_not_whole"]
    assert not Path("new.sqlite").exists()
