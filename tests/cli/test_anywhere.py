"""Threads, a cluster at its defaults, no casadi, the edit loop, and Windows by stand-ins."""

import importlib.util
import json
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from helpers import COMMAND, EXAMPLES, changed, cli, pooled, quick, small, until, with_settings, xlsx
from pytest import approx

import plantplan
from plantplan.data import windows
from plantplan.data.write.disk import safe_name
from plantplan.solvers.nl import process

STARTER = EXAMPLES / "starter.xlsx"


@pytest.mark.slow
def test_threads_give_the_numbers_of_one():
    shared = xlsx(pooled())
    calls = [
        lambda: plantplan.solve(STARTER, what_if=False).profit,
        lambda: quick(STARTER).profit,
        lambda: plantplan.solve(shared).profit,
        lambda: plantplan.hedge(shared).value,
        lambda: plantplan.build_model(STARTER).nvariables(),
    ]
    with ThreadPoolExecutor(5) as threads:
        together = list(threads.map(lambda call: call(), calls + calls[1:], timeout=60))
    alone = [call() for call in calls[1:]]
    assert together[1:] == alone * 2 and together[0] == approx(alone[0])


@pytest.mark.slow
def test_the_manuals_cluster_at_its_defaults():
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    dask, address = str(Path(sys.executable).with_name("dask")), f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = ([dask, "scheduler", "--port", str(port), *local], [dask, "worker", address, *local])
    running = [subprocess.Popen(command, stderr=subprocess.DEVNULL, **process.apart()) for command in commands]
    try:
        batch, shared = plantplan.batch(STARTER, what_if=False, scheduler=address), xlsx(pooled())
        assert plantplan.hedge(shared, scheduler=address).value == plantplan.hedge(shared).value
    finally:
        for one in running:
            process.kill_tree(one)
    assert list(batch.runs["profit"]) == list(plantplan.batch(STARTER, what_if=False, jobs=1).runs["profit"])


def test_without_casadi_auto_says_what_it_used(monkeypatch):
    find_spec = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name, *more: None if name == "casadi" else find_spec(name, *more)
    )
    result = plantplan.solve(STARTER, embedded=True, what_if=False)
    assert (result.status, result.solver) == ("optimal", "decomposition")
    assert "own decomposition was used" in result.warnings[0]


def test_a_process_ends_though_taskkill_fails(monkeypatch):
    child = subprocess.Popen(
        [sys.executable, "-c", "import time; time.sleep(60)"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    )
    monkeypatch.setattr(process.sys, "platform", "win32")
    monkeypatch.setenv("PATH", "")
    assert process.apart() == {"creationflags": 0x200}  # CREATE_NEW_PROCESS_GROUP, which Ctrl-C does not reach
    process.kill_tree(child)
    assert child.returncode is not None


def test_code_page_1252_loses_nothing():
    path = xlsx(
        {
            name: [["Wrocław 北" if cell == "Ohio" else cell for cell in row] for row in rows]
            for name, rows in with_settings(small(), budget=1000).items()
        }
    )
    words = [*COMMAND, "solve", path, "--solver", "decomposition", "--no-what-if"]
    printed = subprocess.run(words, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True).stdout.decode(
        "cp1252"
    )
    assert "?" not in printed and all(word in printed for word in ("(psi)", "Wroclaw \\u5317"))


@pytest.mark.parametrize(("refusals", "read"), [(2, True), (99, False)])
def test_a_workbook_that_another_program_holds(monkeypatch, refusals, read):
    path, read_bytes, left = xlsx(small()), Path.read_bytes, iter(range(refusals))

    def held(file):
        if next(left, None) is not None:
            raise PermissionError(13, "Permission denied")
        return read_bytes(file)

    monkeypatch.setattr(Path, "read_bytes", held)
    monkeypatch.setattr(windows, "PAUSE_SECONDS", 0)
    answer, read = cli("check", path), read or sys.platform == "win32"  # there it is opened for sharing instead
    assert (answer.exit_code == 0, "close it there, or save a copy" in answer.output) == (read, not read)


def test_long_paths_and_forbidden_names():
    assert windows.extended("C:/a/../b/plan.xlsx") == r"\\?\C:\b\plan.xlsx"
    assert windows.extended(r"\\host\share\plan.xlsx") == r"\\?\UNC\host\share\plan.xlsx"
    names = [safe_name(name) for name in ('a<b>:"c', "a/b", "a\\b", "why?*|", "end.", "end ")]
    assert len(set(names)) == 6 and not any(set(name) & set('<>:"/\\|?*') or name[-1] in ". " for name in names)


@pytest.mark.parametrize("words", [["solve", "x", "--gap", "wide"], ["solve"], ["solve", "x", "--nope"], ["slove"]])
def test_mistakes_in_options_are_json(words):
    answer = cli(*words, "--json")
    assert answer.exit_code == 2 and json.loads(answer.stdout)["errors"][0]["message"]


def test_open_shows_the_report(monkeypatch):
    shown = []
    monkeypatch.setattr("webbrowser.open", lambda address: shown.append(address) or True)
    cli("solve", xlsx(pooled()), "--open", "--no-what-if")
    assert shown == [Path("results/model.html").resolve().as_uri()]


@pytest.mark.slow
def test_watch_outlives_a_half_written_file():
    path, log = Path(xlsx(pooled())), Path("log")

    def lines(count):
        return until(lambda: len(found := log.read_text().splitlines()) >= count and found)

    with log.open("w") as output:
        watcher = subprocess.Popen(
            [*COMMAND, "solve", path, "--watch", "--json", "--no-what-if"],
            stdout=output,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    try:
        lines(1)
        path.write_bytes(path.read_bytes()[:900])
        lines(2)
        xlsx(changed(pooled(), "Tariffs", "B2", 0.3))
        first, broken, last = map(json.loads, lines(3))
        time.sleep(0.3)
        watcher.send_signal(signal.SIGINT)
        assert watcher.wait(20) == 0
    finally:
        watcher.kill()
    assert broken["errors"] and last["profit"] < first["profit"]


def test_a_busy_worker_ends_quietly_with_its_parents_pipe():
    """That is all that tells it off Linux, so it is started with no tether."""
    Path("endless.py").write_text(
        "import pathlib, time\n"
        "class Job:\n    def run(self):\n        pathlib.Path('started').touch()\n        time.sleep(600)\n"
    )
    command = [sys.executable, "-m", "plantplan.studies.worker"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as worker:
        try:
            worker.stdin.write(b"cendless\nJob\n)R.")  # the pickle of a Job, which this process cannot import
            worker.stdin.flush()
            until(Path("started").exists)
            worker.stdout.close()
            worker.stdin.close()
            worker.wait(30)
            assert worker.stderr.read() == b""
        finally:
            worker.kill()
