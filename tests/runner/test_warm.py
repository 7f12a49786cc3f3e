"""A second call from Python finds its worker waiting, and can tell nothing else from the first."""

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import mkdtemp

import nbformat
import psutil
import pytest

import baselbook
from baselbook.locations import CHARTS_VARIABLE, find_notebook
from baselbook.runner import job
from baselbook.runner._kernels import last_charts, pool
from support import all_gone, wait_for, write_notebook

WORK = """import multiprocessing, pandas
assert not hasattr(pandas, "mark"), "the kernel is not clean"
pandas.mark = True
if wait:
    pathlib.Path(wait).touch()
    time.sleep(600)
page.headline("worker", multiprocessing.parent_process().pid, "Worker")
page.headline("x", x, "X")
page.answer(f"{os.getcwd()} {os.environ.get('DESK')}")"""
needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no signals and no fork.")


@pytest.fixture
def demo(tmp_path):
    return write_notebook(tmp_path / "demo.ipynb", 'x = 1\nwait = ""', WORK)


def worker_of(notebook):
    return int(baselbook.run(notebook).headlines["worker"])


def test_each_call_has_the_callers_folder_and_environment(demo, tmp_path, monkeypatch):
    workers = set()
    for name in ("first", "second"):
        (tmp_path / name).mkdir()
        with monkeypatch.context() as patch:
            patch.chdir(tmp_path / name)
            result = baselbook.run(demo)
        (tmp_path / name).rmdir()
        assert result.answer == f"{tmp_path / name} None"
        workers.add(result.headlines["worker"])
    assert len(workers) == 1
    monkeypatch.setenv("DESK", "credit")
    assert baselbook.run(demo).answer.endswith(" credit")


def test_an_edit_to_any_file_of_the_library_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(job, "LIBRARY", tmp_path)
    seen = []
    for name in ("vocabulary.toml", "vocabulary.toml", ".DS_Store"):
        with (tmp_path / name).open("a") as file:
            file.write("#")
        seen.append((pool._start_up(), job.environment()["library"]))
    monkeypatch.undo()
    job.installation()
    assert seen[0][0] != seen[1][0] and seen[0][1] != seen[1][1] and seen[1] == seen[2]


def test_threads_each_get_their_own_result(demo):
    with ThreadPoolExecutor(2) as threads:
        results = threads.map(lambda x: baselbook.run(demo, x=x).headlines["x"], range(6))
    assert list(results) == list(range(6))


def test_no_borrowers_name_waits_in_a_temporary_file(tmp_path):
    cell = """import tempfile
folder = tempfile.mkdtemp()
pathlib.Path(folder, "names").write_text("Alder Mills")
os.chmod(folder, 0o500)
os.system("echo Alder Mills")
os.write(2, b"Alder Mills")
raise ValueError("Alder Mills")"""
    with pytest.raises(baselbook.RunError, match="Give `out` to keep the notebook"):
        baselbook.run(write_notebook(tmp_path / "names.ipynb", "", cell))
    files = [path for path in pool._warm[-1]._scratch.rglob("*") if path.is_file()]
    assert files and not [path for path in files if b"Alder" in path.read_bytes()]


@needs_signals
def test_ctrl_c_ends_the_run_and_a_worker_that_died_is_replaced(demo, tmp_path):
    worker = psutil.Process(worker_of(demo))
    family = [worker, *worker.children(recursive=True)]

    def interrupt():
        wait_for((tmp_path / "started").exists)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        baselbook.run(demo, wait=tmp_path / "started")
    wait_for(lambda: all_gone(family), 30)
    os.kill(second := worker_of(demo), signal.SIGKILL)
    assert worker_of(demo) not in (worker.pid, second)


@needs_signals
def test_a_fork_has_its_own_worker_and_each_ends_with_its_parent(demo):
    program = f"""import os, sys, baselbook
def report():
    print(int(baselbook.run({str(demo)!r}).headlines["worker"]), flush=True)
report()
if not os.fork():
    report()
    sys.exit()
os.wait()
report()
if not os.fork():  # It outlives its parent, with all of the parent's pipes.
    sys.stdin.read()
    os._exit(0)
print("forked", flush=True)
sys.stdin.read()"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as process:
        first, forks, again, _ = (process.stdout.readline() for _ in range(4))
        assert first == again != forks and not psutil.pid_exists(int(forks))
        worker = psutil.Process(int(first))
        family = [worker, *worker.children(recursive=True)]
        process.kill()
        wait_for(lambda: all_gone(family), 30)


def test_a_warm_call_with_other_values_gives_the_page_of_a_cold_one(tmp_path):
    before, warm = baselbook.run("fdic"), baselbook.run("fdic", lgd=0.3, since=2005)
    assert not list(pool._warm[-1]._scratch.rglob("charts"))
    program = "import baselbook; baselbook.run('fdic', lgd=0.3, since=2005, out='cold')"
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    cold = baselbook.load(tmp_path / "cold", "fdic")
    assert (
        warm.charts == cold.charts and warm.page == cold.page and warm.record["found"] == cold.record["found"]
    )
    assert warm.charts["chart_2"] != before.charts["chart_2"] and warm.charts["book"] == before.charts["book"]


def test_only_our_own_notebooks_are_lent_charts_and_none_that_came_with_a_warning(demo, tmp_path):
    def lent_after(*outputs):
        first, second = (Path(mkdtemp(dir=tmp_path)) for _ in range(2))
        folder = Path(last_charts.lend(find_notebook("fdic"), first)[CHARTS_VARIABLE])
        (folder / "used.svg").write_text("<svg/>")
        (folder / "unused").write_text("<svg/>")
        last_charts.keep(nbformat.from_dict({"cells": [{"outputs": outputs}]}), first)
        assert last_charts.lend(demo, second) == {}
        return os.listdir(last_charts.lend(find_notebook("fdic"), second)[CHARTS_VARIABLE])

    assert lent_after({"name": "stdout"}) == ["used"]
    assert lent_after({"name": "stderr"}) == []
