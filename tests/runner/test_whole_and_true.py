"""With exit status 0, what a notebook wrote is whole, and the record and the page say what really ran."""

import gzip
import json
import os
import sys
import tempfile
import zipfile

import pytest

import baselbook as library
from baselbook import cli
from baselbook.runner._kernels import launch
from support import ORDINARY, baselbook, outputs_of, plain_notebook, printed


def ran(notebook, folder, *more, **options):
    """What was printed, the record, the page and the command's messages."""
    result = baselbook("run", notebook, *more, cwd=folder, **options)
    assert result.returncode == 0, result.stderr
    stored = library.load(folder / "outputs", notebook.stem)
    return printed(folder / "outputs", notebook.stem), stored.record, stored.page, result.stderr


def test_files_left_open_are_whole(tmp_path):
    ran(ORDINARY / "unflushed.ipynb", tmp_path)
    assert (tmp_path / "results_unflushed.txt").read_text() == "result\n"
    assert len((tmp_path / "rows_unflushed.csv").read_text().splitlines()) == 2000


@pytest.mark.parametrize("fails", [False, True])
def test_a_kernel_ends_as_python_does(tmp_path, fails):
    (tmp_path / "helper.py").write_text("import zipfile\narchive = zipfile.ZipFile('held.zip', 'w')")
    cell = """import atexit, gzip, pathlib, threading, time, helper
packed = gzip.open("rows.gz", "wt")
packed.write("rows")
helper.archive.writestr("rows", "rows")
atexit.register(pathlib.Path("handled").touch)
threading.Thread(target=lambda: (time.sleep(0.5), pathlib.Path("late").touch())).start()"""
    notebook = plain_notebook(tmp_path / "mine.ipynb", cell, f"assert not {fails}")
    assert baselbook("run", notebook, cwd=tmp_path).returncode == fails
    assert gzip.decompress((tmp_path / "rows.gz").read_bytes()) == b"rows"
    assert zipfile.is_zipfile(tmp_path / "held.zip") and {"handled", "late"} <= set(os.listdir(tmp_path))


def test_a_kernel_that_will_not_end_is_killed_with_a_warning(tmp_path):
    # The notebook has no way to its worker, so a start-up file shortens the wait there.
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "sitecustomize.py").write_text(
        f"import {launch.__name__} as m\nm.SHUTDOWN_SECONDS = 3"
    )
    cell = """import threading
file = open("rows.txt", "w")
file.write("rows")
threading.Thread(target=threading.Event().wait).start()"""
    notebook = plain_notebook(tmp_path / "mine.ipynb", cell)
    _, record, _, said = ran(notebook, tmp_path, env={"PYTHONPATH": str(tmp_path / "site")})
    assert "was killed" in said and not record["shut_down"] and (tmp_path / "rows.txt").read_text() == "rows"


@pytest.mark.parametrize(
    ("flags", "used", "said"),
    [
        ([], {"region": "US", "rate": 0.05}, "keeps"),
        (["-p", "rate", 0.02], {"region": "EU", "rate": 0.02}, "drops"),
    ],
)
def test_an_executed_notebook_states_the_values_that_it_used(tmp_path, flags, used, said):
    text, record, page, messages = ran(ORDINARY / "reinject.ipynb", tmp_path, *flags)
    assert (text, record["parameters"]) == (f"used {used['region']} {used['rate']}\n", used)
    assert f"<code>rate</code> = {used['rate']}" in page and said in messages


@pytest.mark.parametrize(
    ("cells", "flags", "used"),
    [
        ([("a = 2", "injected-parameters")], [], 2),
        ([("a = 2", "injected-parameters"), ("a = 1", "parameters")], [], 1),
        ([("a = 2", "injected-parameters"), ("a = 1", "parameters")], ["-p", "a", 4], 4),
        ([("a = 1", "parameters"), *[("a = 2", "injected-parameters")] * 2], ["-p", "a", 4], 4),
    ],
)
def test_injected_cells_in_odd_places(tmp_path, cells, flags, used):
    text, record, _, _ = ran(plain_notebook(tmp_path / "mine.ipynb", *cells, "print(a)"), tmp_path, *flags)
    assert (text, record["parameters"]) == (f"{used}\n", {"a": used})


@pytest.mark.parametrize(
    ("flags", "holds", "recorded"),
    [
        ([], "code", {"chosen": "notebook"}),
        (["--cwd", "."], "desk", {"chosen": "given", "from_shell": "."}),
        (["--cwd", "../data"], "data", {"chosen": "given", "from_shell": "../data"}),
    ],
)
def test_the_working_folder_is_said_and_recorded_with_no_local_path(tmp_path, flags, holds, recorded):
    for name in ("code", "desk", "data"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "rates.csv").write_text(name)
    (tmp_path / "code" / "results").mkdir()
    (tmp_path / "desk" / "given.txt").write_text("given")
    (tmp_path / "code" / "given.txt").write_text("not meant")
    cells = [('given = ""', "parameters"), "print(open('rates.csv').read(), open(given).read(), 'results')"]
    notebook = plain_notebook(tmp_path / "code" / "mine.ipynb", *cells)
    text, record, page, said = ran(notebook, tmp_path / "desk", "-p", "given", "given.txt", *flags)
    assert (text, record["working_folder"]) == (f"{holds} given results\n", recorded)
    assert (f"runs in {tmp_path / holds}" in said) == (holds != "desk")
    assert str(tmp_path) not in page + json.dumps(record)


def test_cwd_from_python(tmp_path):
    notebook = plain_notebook(tmp_path / "code" / "mine.ipynb", "open('here', 'w')")
    library.run(notebook, cwd=tmp_path)
    assert (tmp_path / "here").exists()
    with pytest.raises(library.InputError, match="no such folder"):
        library.run(notebook, cwd=tmp_path / "here")
    plain_notebook(notebook, ('cwd = ""', "parameters"))
    assert library.run(notebook, cwd="its own").parameters == {"cwd": "its own"}


def test_negative_values(tmp_path):
    flags = (
        "-p",
        "shock",
        "-1e-3",
        "-p",
        "shocks",
        "-0.1,0.1",
        "--parameter",
        "label",
        "-x",
        "-p",
        "seed",
        "-1_0",
    )
    assert ran(ORDINARY / "neg.ipynb", tmp_path, *flags)[0] == "-0.001 [-0.1, 0.1] '-x' -10\n"
    for forgotten in (["-p", "shock", "--out", "x"], ["-p", "shock", "-p", "seed", "1"]):
        with pytest.raises(SystemExit):
            cli.main(["run", "fdic", *forgotten])


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such sockets.")
@pytest.mark.parametrize("length", [48, 80])
def test_a_notebooks_own_sockets_fit_in_a_long_temporary_folder(tmp_path, length):
    with tempfile.TemporaryDirectory(dir="/tmp") as short:
        os.mkdir(long := f"{short}/".ljust(length, "t"))
        text, *_ = ran(ORDINARY / "mac_tmp.ipynb", tmp_path, env={"BASELBOOK_FORK": "0", "TMPDIR": long})
    room, result = text.splitlines()
    assert result == "[1]" and int(room) + len("/pymp-12345678/listener-12345678") <= 103  # a Mac's limit


def test_what_is_printed_in_an_output_widget_is_on_the_page(tmp_path):
    """These are the messages that ipywidgets sends for `with Output():`, in a box with a slider."""
    cell = """import sys, comm
def widget(name, module, **state):
    state |= {"_model_name": name, "_model_module": f"@jupyter-widgets/{module}"}
    return comm.create_comm(target_name="jupyter.widget", data={"state": state})
out, slider = widget("OutputModel", "output", outputs=[], msg_id=""), widget("IntSliderModel", "controls")
box = widget("VBoxModel", "controls", children=[f"IPY_MODEL_{child.comm_id}" for child in (slider, out)])
display({"application/vnd.jupyter.widget-view+json": {"model_id": box.comm_id}}, raw=True)"""
    later = """out.send({"method": "update", "state": {"msg_id": get_ipython().get_parent()["header"]["msg_id"]}})
print("loss", 6 * 7, "<b>", flush=True)
out.send({"method": "update", "state": {"msg_id": ""}})"""
    text, _, page, _ = ran(plain_notebook(tmp_path / "mine.ipynb", cell, later), tmp_path)
    assert not text and "loss 42 &lt;b&gt;" in page and "interactive output" in page


@pytest.mark.skipif(
    sys.platform == "win32", reason="Jupyter catches file descriptors on Linux and macOS alone."
)
def test_what_a_subprocess_or_a_c_library_prints_stays_with_its_cell(tmp_path):
    # PyDLL keeps the interpreter's lock, so Jupyter's own thread has the least chance to read in time.
    ways = ['libc.write(1, b"{0:03}\\n", 4)', 'os.system("echo {0:03} >&2")', 'os.write(1, b"{0:03}\\n")']
    cells = [f"_ = {ways[number % 3].format(number)}" for number in range(150)]
    split = '_ = os.write(1, ("a" + "é" * 100_000).encode())'
    opening = "import ctypes, os, sys; libc = ctypes.PyDLL(None); sys.setswitchinterval(1)"
    mixed = 'for _ in range(50): libc.write(1, b"a", 1); print("b", end=""); run(["echo"], stdout=sys.stdout)'
    opening += "; from subprocess import run"
    ran(plain_notebook(tmp_path / "loud.ipynb", opening, *cells, split, mixed), tmp_path)
    texts = ["".join(part.text for part in cell) for cell in outputs_of(tmp_path / "outputs", "loud")]
    assert texts == ["", *(f"{number:03}\n" for number in range(150)), "a" + "é" * 100_000, "ab\n" * 50]
