import pytest

from baselbook.errors import InputError
from baselbook.inputs.parameters import Parameter, declared, read_values
from baselbook.runner.settings import read_mapping, share_out
from support import write_notebook

CELL = """
rate: float = 0.5  # A rate, where a = b. Range (0, 1].
count: int = 1  # Range [0, 1000000].
flag: bool = False
country: str = "x=#y"  # Où.
grid: list[float] = [1, 2]
mix: list[float] = [0.5, 0.5]  # 2 shares.
kind: str = "a"  # One of: a, b.
names: dict[str, str] = {}
tape: File = ""
"""


@pytest.fixture
def notebook(tmp_path):
    return write_notebook(tmp_path / "n.ipynb", CELL)


def test_a_second_equals_sign_hides_nothing(notebook):
    parameters = declared(notebook)
    assert parameters["rate"].meaning == "A rate, where a = b. Range (0, 1]."
    assert parameters["country"] == Parameter("country", "str", "x=#y", "Où.")


@pytest.mark.parametrize(
    ("name", "given", "value"),
    [
        ("flag", "true", True),
        ("flag", "NO", False),
        ("count", "1e5", 100_000),
        ("count", "010", 10),
        ("country", "NO", "NO"),
        ("country", "010", "010"),
        ("grid", "[1,2]", [1.0, 2.0]),
        ("grid", "(1, 2.5)", [1.0, 2.5]),
        ("grid", "1,2", [1.0, 2.0]),
        ("grid", (1, 2), [1.0, 2.0]),
        ("grid", 3, [3.0]),
        ("kind", "B", "b"),
        ("names", "{pd: Prob (%)}", {"pd": "Prob (%)"}),
        ("names", "pd=Prob,id=Ref", {"pd": "Prob", "id": "Ref"}),
    ],
)
def test_values_are_read_by_declared_type(notebook, name, given, value):
    read = read_values(declared(notebook), {name: given})[name]
    assert (read, type(read)) == (value, type(value))


@pytest.mark.parametrize(
    ("name", "given", "cause"),
    [
        ("rte", "1", "Did you mean 'rate'"),
        ("rate", "0", r"lie in \(0, 1\]"),
        ("rate", "45", "not a percent"),
        ("rate", "nan", "finite"),
        ("rate", True, "a number"),
        ("rate", [1], "not several"),
        ("count", "1.5", "whole"),
        ("flag", "maybe", "true or false"),
        ("grid", "[]", "at least one"),
        ("grid", "1,1", "repeated"),
        ("mix", "0.5,0.6", "add up to 1.1"),
        ("mix", "1", "needs 2 values"),
        ("kind", "c", "one of: a, b"),
        ("tape", "absent.csv", "no such file"),
    ],
)
def test_bad_values_are_refused_with_their_cause(notebook, name, given, cause):
    with pytest.raises(InputError, match=cause):
        read_values(declared(notebook), {name: given})


def test_yaml_does_not_reinterpret_values(notebook, saved):
    given = read_mapping(saved("country: NO\ncount: 010\nrate: 1e-1\ngrid: [1e5, 2]", "p.yaml"))
    assert share_out([notebook], given)[notebook] == {
        "country": "NO",
        "count": 10,
        "rate": 0.1,
        "grid": [1e5, 2],
    }


@pytest.mark.parametrize(
    ("text", "cause"), [("a: 1\na: 2", "twice"), ("- 1", "name: value"), ("a: [", "YAML")]
)
def test_bad_parameter_files_are_refused(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_mapping(saved(text, "p.yaml"))


def test_a_derived_value_in_the_parameters_cell_is_refused(tmp_path):
    with pytest.raises(InputError, match="later cell"):
        declared(write_notebook(tmp_path / "n.ipynb", "a: int = 1\nb: int = 2 * a"))
