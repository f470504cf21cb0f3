"""The docs against the product, the direction of imports, and the released interface."""

import ast
import collections
import functools
import graphlib
import json
import re
from pathlib import Path

import pytest

import tvp_engine
from addin import functions as f
from addin.reference import reference
from addin.sample_calls import sample_settings
from tvp_engine import InputError
from tvp_engine.model.from_python import Options
from tvp_engine.model.spec import OPTIONS

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_the_reference_is_current():
    page = "docs/reference/functions.md"
    assert read(page) == reference(), f"run: python -m addin.reference {page}"


def test_the_reference_explains_everything_that_is_declared():
    page = reference()
    for function in f.FUNCTIONS.values():
        for each in (*function.arguments, *function.options):
            assert f"| `{each.name}` | {each.help} |" in page
        for name, text in function.outputs.items():
            assert page.count(f"| `{name}` | {text} |") == 1


def test_the_manual_stays_short():
    assert sum(len(read(page).split()) for page in PAGES) <= 40_000


def test_the_readme_leads_to_every_page():
    reached, waiting = set(), [ROOT / "README.md"]
    while waiting:
        reached.add(page := waiting.pop())
        linked = {(page.parent / each).resolve() for each in re.findall(r"\]\(([^):#]+\.md)", read(page))}
        waiting += linked - reached
    assert not set(PAGES) - reached


def test_the_source_names_only_pages_that_exist():
    sources = [
        path
        for package in ("tvp_engine", "addin", "workbook_templates", "benchmarks")
        for path in (ROOT / package).rglob("*.py")
    ]
    named = {name for path in sources for name in re.findall(r"docs/[\w/-]+\.md", read(path))}
    assert named and not [name for name in named if not (ROOT / name).exists()]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", read(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        headings = re.findall(r"^#+ (.*)", read(linked), re.MULTILINE) if anchor else []
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings
        ]


def test_the_python_examples_run(capsys):
    examples = re.findall(r"```python\n(.*?)```", read("docs/guide/python.md"), re.DOTALL)
    for code in examples:
        exec(code, {})
    printed = capsys.readouterr().out
    assert "infl lag 1: OLS 0.644" in printed and len(examples) == 3 and "#VALUE!" not in printed


def test_ci_runs_the_test_command_of_the_readme():
    (command,) = [line.strip() for line in read("README.md").splitlines() if line.endswith("bin/pytest")]
    assert command in read(".ci/run")


@pytest.mark.parametrize(
    ("package", "above"), [("tvp_engine", {"addin", "workbook_templates"}), ("addin", {"workbook_templates"})]
)
def test_imports_run_one_way(package, above):
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(read(path))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = (
                    [node.module or ""]
                    if isinstance(node, ast.ImportFrom)
                    else [each.name for each in node.names]
                )
                assert not {name.partition(".")[0] for name in names} & (above | {"tests", "benchmarks"}), (
                    path
                )


def test_the_released_formulas_keep_their_interface():
    for name, released in json.loads(read("tests/addin/formulas/released.json")).items():
        function = f.FUNCTIONS[name]
        assert [each.name for each in function.arguments] == released["arguments"].split()
        assert [each.name for each in function.arguments if each.data] == released["data"].split()
        assert {each.name for each in function.options} >= set(released["options"].split())
        outputs = released["outputs"].split()
        assert set(function.outputs) >= set(outputs) and (
            not outputs or next(iter(function.outputs)) == outputs[0]
        )


def imports_of(path, modules):
    """Late imports and those for type checking count too."""
    for node in ast.walk(ast.parse(read(path))):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = path.relative_to(ROOT).parts[: -node.level] if node.level else ()
            source = ".".join([*package, *filter(None, [node.module])])
            for each in node.names:
                yield f"{source}.{each.name}" if f"{source}.{each.name}" in modules else source


@functools.cache
def import_graph():
    modules = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for package in ("tvp_engine", "addin", "workbook_templates", "benchmarks")
        for path in (ROOT / package).rglob("*.py")
    }
    return {name: set(imports_of(path, modules)) & set(modules) - {name} for name, path in modules.items()}


def test_no_modules_import_each_other_in_a_circle():
    graph = import_graph()
    assert "tvp_engine.model.regression" in graph["addin.inputs.model"]
    graphlib.TopologicalSorter(graph).prepare()


def test_no_packages_import_each_other_in_a_circle():
    """Each import joins the two neighbours, modules or packages, that hold its ends."""
    neighbours = collections.defaultdict(set)
    for module, imported in import_graph().items():
        for one, other in ((module.split("."), name.split(".")) for name in imported):
            depth = 1 + sum(one[:end] == other[:end] for end in range(1, len(one) + 1))
            if depth <= min(len(one), len(other)):
                neighbours[".".join(one[:depth])].add(".".join(other[:depth]))
    assert "tvp_engine.model" in neighbours["tvp_engine.bayes"]
    graphlib.TopologicalSorter(neighbours).prepare()


def test_every_option_has_a_keyword_a_name_in_cells_and_a_sample():
    assert set(Options.__annotations__) - {"names", "x"} == set(OPTIONS) - {"q", "r"}
    assert {each.name for each in f.TVP_SMOOTH.options} >= set(OPTIONS) - {"q", "G"}
    calls = sample_settings(f.TVP_SMOOTH) + sample_settings(f.TVP_DRAW)
    assert {name for each in calls for name in each} >= set(OPTIONS) - {"G"}


def test_a_misspelt_structure_is_taken_for_what_it_means():
    with pytest.raises(InputError, match='Did you mean "rw"'):
        tvp_engine.smooth([1, 2, 4], structure="random walk")
