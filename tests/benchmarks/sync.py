"""Records of 40 trees taken over loopback, against a bare Flask route that only stores the same body durably.

python -m tests.benchmarks.sync
"""

import contextlib
import socket
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
from flask import Flask, request
from waitress import serve

from tests.benchmarks.timing import report
from tests.support import ROOT, dasos, send, small_project, start_server, submission

CLIENTS, BATCH, ROUNDS = 8, 80, 11
TREES = [round(4 + n / 7, 1) for n in range(40)]


def bare(port, path):
    app, lock, database = Flask(__name__), threading.Lock(), sqlite3.connect(path, check_same_thread=False)
    database.executescript("pragma journal_mode = wal; pragma synchronous = full; create table bodies (body)")

    @app.post("/submission")
    def store():
        body = request.files["xml_submission_file"].read()
        with lock, database:
            database.execute("insert into bodies values (?)", [body])
        return "", 201

    serve(app, host="127.0.0.1", port=port, threads=CLIENTS, _quiet=True)


def rate(url, codes):
    bodies = [submission(code, *TREES, instance=code) for code in codes]
    with (
        httpx.Client(trust_env=False, timeout=60, transport=httpx.HTTPTransport(retries=8)) as client,
        ThreadPoolExecutor(CLIENTS) as pool,
    ):
        started = time.perf_counter()
        assert set(pool.map(lambda body: send(client, url, body).status_code, bodies)) == {201}
        return len(bodies) / (time.perf_counter() - started)


def main(folder):
    codes = [f"P{n}" for n in range(BATCH * (11 * ROUNDS + 2))]
    small_project("bench", codes)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [sys.executable, "-m", "tests.benchmarks.sync", str(port), f"{folder}/bare.sqlite"]
    yardstick, (server, said) = subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL), start_server()
    try:
        url = dasos("crew", "add", "bench", "--server", said["url"]).json["server_url"]
        batches = (codes[start : start + BATCH] for start in range(0, len(codes), BATCH))

        def in_turns(rounds):
            pairs = [
                (rate(url, batch := next(batches)), rate(f"http://127.0.0.1:{port}", batch)) for _ in range(rounds)
            ]
            return sorted(pairs, key=lambda pair: pair[0] / pair[1])[rounds // 2]  # the turn with the median ratio

        in_turns(2)  # both warm up
        small = in_turns(ROUNDS)
        report("Records of 40 trees taken / bare Flask", *small, "≥ 0.33", "a second")
        for _ in range(9 * ROUNDS):
            rate(url, next(batches))
        report("The same, with ten times as many stored", *in_turns(ROUNDS), "≥ 0.33", "a second")
    finally:
        for process in (yardstick, server):
            process.kill()
            process.wait()


if __name__ == "__main__" and sys.argv[1:]:
    bare(int(sys.argv[1]), sys.argv[2])
elif __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        main(scratch)
