import re

import pytest
from support.notebooks import write_notebook

from carga.data._locations import find_lesson
from carga.errors import InputError
from carga.runs._batch.plan import find_plan, input_files, load_plan

PARAMETERS = """
data_path: str = ""
series: str = ""
read_options: dict = {}
weekday: Literal["Thursday", "Sunday"] = "Thursday"
seed: int = 0
side_experiments: bool = True
output_dir: str = "build"
"""


@pytest.fixture
def load(tmp_path):
    write_notebook(tmp_path / "study.ipynb", PARAMETERS)

    def load(text, notebook="study.ipynb", **overrides):
        (tmp_path / "plan.yaml").write_text(f"notebook: {notebook}\n{text}", encoding="utf-8")
        return load_plan(tmp_path / "plan.yaml", **overrides)

    return load


def test_a_grid_gives_every_combination_in_order(load):
    plan = load("parameters: {seed: 3}\ngrid: {series: [a, b], weekday: [Thursday, Sunday]}")
    assert [run.parameters for run in plan.runs] == [
        {"output_dir": ".", "seed": 3, "series": series, "weekday": weekday}
        for series in "ab"
        for weekday in ("Thursday", "Sunday")
    ]


def test_names_are_safe_distinct_and_outlast_changes_to_the_grid(load):
    names = [run.name for run in load("grid: {series: [a/b, a b, A/B, ../.., con]}").runs]
    assert len({name.casefold() for name in names}) == 5
    assert all(re.fullmatch(r"\w+(-\w+)+", name) for name in names)
    assert load("parameters: {seed: 1}\ngrid: {series: [new, a b]}").runs[1].name == names[1]


def test_codes_and_dates_stay_as_written(load):
    plan = load("grid: {series: [010, 2020-01-31, 12:30, 7]}", fixed={"seed": "4"})
    assert [run.parameters["series"] for run in plan.runs] == ["010", "2020-01-31", "12:30", "7"]
    assert load("", fixed={"series": "2020.10"}).runs[0].parameters["series"] == "2020.10"


def test_paths_start_from_the_plan_or_from_the_command_line(load, tmp_path, monkeypatch):
    (tmp_path / "elsewhere").mkdir()
    for name in ("a.csv", "b.csv", "elsewhere/a.csv"):
        (tmp_path / name).touch()
    monkeypatch.chdir(tmp_path / "elsewhere")
    text = "parameters: {data_path: a.csv, read_options: {also: [b.csv]}}"
    (run,) = load(text).runs
    assert input_files(run.parameters) == [tmp_path / "a.csv", tmp_path / "b.csv"]
    assert run.shown == {"data_path": "a.csv", "read_options": {"also": ["b.csv"]}}
    (run,) = load(text, fixed={"data_path": "a.csv"}).runs
    assert input_files(run.parameters)[0] == tmp_path / "elsewhere" / "a.csv"


def test_the_command_line_replaces_values_before_they_are_checked(load):
    plan = load(
        "parameters: {data_path: missing.csv, seed: 1}\ngrid: {series: [a, b]}\ntimeout: 5",
        fixed={"data_path": "", "series": "b", "side_experiments": "false"},
        grid={"seed": "2,3"},
        timeout=9,
    )
    rest = {"series": "b", "data_path": "", "side_experiments": False}
    assert [run.shown for run in plan.runs] == [rest | {"seed": 2}, rest | {"seed": 3}]
    assert (plan.varied, plan.timeout) == (["series", "seed"], 9)


@pytest.mark.parametrize("name", ["01_errors_and_baselines", "01", "1"])
def test_a_lesson_is_found_by_name_or_number(load, name):
    assert load("", notebook=name).notebook == find_lesson("01")


def test_any_notebook_has_its_names_checked_and_its_default_files_counted(load, tmp_path):
    cell = "import math\nk = 1\nscale: float | None = math.pi\ndata_path = 'mine.csv'"
    write_notebook(tmp_path / "own" / "mine.ipynb", cell)
    (tmp_path / "own" / "mine.csv").touch()
    (run,) = load("parameters: {scale: null}", "own/mine.ipynb", fixed={"k": "[2]"}).runs
    assert run.parameters == {"scale": None, "k": [2], "data_path": str(tmp_path / "own/mine.csv")}
    with pytest.raises(InputError, match="Did you mean 'scale'"):
        load("parameters: {scales: 2}", "own/mine.ipynb")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("grids: {seed: [1]}", "Did you mean 'grid'"),
        ("grid: [seed]", "grid must be a mapping"),
        ("grid: {seed: [1, 2}", "line 2 is not valid YAML"),
        ("grid:\n  seed: [1]\n  seed: [2]", "line 4.*seed is given twice"),
        ("grid: {seed: 1}", "give seed a list"),
        ("grid: {seed: []}", "give seed a list that is not empty"),
        ("grid: {seed: [1, '1']}", "twice"),
        ("grid: {series: [2020.10]}", "in quotes"),
        ("grid: {seed: [1]}\nparameters: {seed: 1}", "both a fixed parameter and in the grid"),
        ("parameters: {output_dir: x}", "use --out"),
        ("parameters: {data_path: no.csv}", "data_path names no file"),
        ("parameters: {read_options: {also: [no.csv]}}", "none at .*no.csv"),
        ("parameters: {read_options: {a: !!set {b}}}", "cannot be passed on"),
        ("timeout: 0", "seconds above 0"),
        ("timeout: soon", "seconds above 0"),
        ("grid: {sead: [1], weekday: [Sunday, Sundy]}", "(?s)mean 'seed'.*mean 'Sunday'"),
        (f"grid: {{seed: {list(range(400))}, series: {list(range(400))}}}", "160,000 runs"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_plan_is_refused_with_its_cause(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize(
    ("notebook", "message"),
    [
        ("", "must name a notebook"),
        ("01_error_and_baselines", "Did you mean '01_errors_and_baselines'"),
        ("mine.ipynb", "no notebook at"),
        ("plan.yaml", "not a Jupyter notebook"),
    ],
)
def test_a_bad_notebook_is_refused(load, notebook, message):
    with pytest.raises(InputError, match=message):
        load("", notebook)


def aliases(levels, merge=False):
    """A mapping in which each entry stands for nine of the one before."""
    form = "k{0}: &a{0} {{<<: [{1}]}}" if merge else "k{0}: &a{0} [{1}]"
    entries = [form.format(n + 1, ", ".join([f"*a{n}"] * 9)) for n in range(levels)]
    return "{" + ", ".join(["k0: &a0 {x: y}", *entries]) + "}"


HUGE = {
    "aliases": (aliases(9), "fewer aliases"),
    "merges": (aliases(9, merge=True), "fewer aliases"),
    "long text": (f"[&a {'x' * 5000}{', *a' * 500}]", "fewer aliases"),
    "brackets": ("[" * 3000 + "]" * 3000, "levels deep"),
    "chain": (f"[&a0 x{''.join(f', &a{n + 1} [*a{n}]' for n in range(99))}]", "levels deep"),
    "circle": ("&a [*a]", "its own anchor"),
}


@pytest.mark.parametrize("way", ["plan", "--set", "--grid", "text for a notebook"])
@pytest.mark.parametrize("kind", HUGE)
def test_yaml_that_stands_for_too_much_is_refused(load, kind, way):
    value, message = HUGE[kind]
    text, overrides = {
        "plan": (f"parameters:\n  read_options: {value}", {}),
        "--set": ("", {"fixed": {"read_options": value}}),
        "--grid": ("", {"grid": {"read_options": value}}),
        "text for a notebook": (f"parameters:\n  read_options: '{value}'", {}),
    }[way]
    with pytest.raises(InputError, match=message):
        load(text, **overrides)


@pytest.mark.parametrize(
    "text",
    [
        f"parameters: {{seed: {aliases(4)}}}",
        f"parameters: {{seed: {'9' * 5000}}}",
        f"parameters: {{data_path: {'x' * 20_000}}}",
        f"parameters: {{seed: *{'x' * 20_000}}}",
        f"grid: {{weekday: {list(range(1000))}}}",
        f"grid: {{seed: {list(range(90))}, series: {list(range(90))}, "
        f"read_options: [{aliases(4)}]}}",
        "parameters: {seed: !!bool maybe}",
        "#" * 5_000_001,
    ],
    ids=lambda text: text[:30],
)
def test_a_refusal_is_short(load, text):
    with pytest.raises(InputError) as refusal:
        load(text)
    assert len(str(refusal.value)) < 2500


def test_modest_anchors_and_merges_load(load):
    options = "[&a {decimal: ',', step: h}, &b {<<: *a, step: D}, {<<: *b, dayfirst: true}]"
    assert [
        run.shown["read_options"] for run in load(f"grid: {{read_options: {options}}}").runs
    ] == [
        {"decimal": ",", "step": "h"},
        {"decimal": ",", "step": "D"},
        {"decimal": ",", "step": "D", "dayfirst": True},
    ]


def test_the_shipped_plans_fit_their_lessons(tmp_path):
    (tmp_path / "epe.xlsx").touch()
    feeders = load_plan(find_plan("feeders_by_weekday"))
    states = load_plan(find_plan("combiner_by_state"), {"data_path": str(tmp_path / "epe.xlsx")})
    assert (len(feeders.runs), len(states.runs)) == (20 * 7, 27)
    assert not any(run.parameters["side_experiments"] for run in feeders.runs + states.runs)
    with pytest.raises(InputError, match="Did you mean 'combiner_by_state'"):
        find_plan("combiner_by_states")
