"""The project's files agree with each other and with its layering."""

import ast
import re
import runpy
import tomllib
from importlib.metadata import packages_distributions

import pytest
import typer
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from ruamel.yaml import YAML
from support.commands import ROOT

from niche_pipeline import cli
from niche_pipeline.loading import load
from niche_pipeline.models.catalog import model_names
from niche_pipeline.sources import PACKAGE, import_closure, imported_files
from niche_pipeline.study import schema
from niche_pipeline.workflow.config import Config

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
BUILT_IN = [name for name in model_names() if list(PACKAGE.glob(f"models/{name}*"))]
MAY_IMPORT = {
    "numerics": set(),
    "theory": {"numerics"},
    "reading": set(),
    "interface": {"numerics"},
    "system": {"interface", "numerics", "reading"},
    "analyses": {"interface", "numerics", "system", "theory"},
    "models": {"analyses", "interface", "numerics", "reading", "system", "theory"},
    "results": set(),
    "figures": {"numerics", "results"},
    "report": {"numerics", "reading", "results", "figures"},
    "study": {"analyses", "interface", "numerics", "models", "reading", "results"},
    "execution": {"interface", "numerics", "models", "study", "results"},
    "workflow": {
        "execution",
        "interface",
        "models",
        "figures",
        "reading",
        "report",
        "results",
        "study",
        "loading.py",
    },
    "examples": set(),
}
FOR_ALL = {
    *("errors.py", "mounts.py", "notation.py", "processes.py"),
    *("sources.py", "threads.py", "validation.py", "warning.py"),
}


def requirements(lines):
    return {canonicalize_name(each.name): each.specifier for each in map(Requirement, lines)}


def pins(file):
    lines = (ROOT / file).read_text().split()
    return {canonicalize_name(name): pin for name, pin in (line.split("==") for line in lines)}


def test_the_conda_environment_matches_pyproject():
    listed = YAML(typ="safe").load(ROOT / "environment.yml")["dependencies"]
    wanted = [*PROJECT["dependencies"], "python" + PROJECT["requires-python"], "mpich", "pip"]
    assert requirements(line for line in listed if isinstance(line, str)) == requirements(wanted)


def test_every_dependency_is_pinned_within_its_range():
    ours, peers = pins("constraints.txt"), pins("benchmarks/peers/constraints.txt")
    assert [name for name in peers if ours.get(name, peers[name]) != peers[name]] == []
    for extra, lines in PROJECT["optional-dependencies"].items():
        pinned = ours | peers if extra == "peers" else ours
        for name, allowed in requirements(PROJECT["dependencies"] + lines).items():
            assert pinned[name] in allowed, name


@pytest.mark.parametrize("layer", sorted({file.parent.name for file in PACKAGE.glob("*/*.py")}))
def test_imports_point_one_way(layer):
    for file in (PACKAGE / layer).rglob("*.py"):
        imported = {other.relative_to(PACKAGE).parts[0] for other in imported_files(file)}
        assert imported <= MAY_IMPORT[layer] | FOR_ALL | {layer}, file


def test_imports_have_the_form_that_the_code_hash_follows_and_mpi_has_one_home():
    for file in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                assert not any(name.name.startswith("niche_pipeline") for name in node.names), file
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, file
                assert node.module != "mpi4py" or file.parent.name == "execution", file


def test_a_models_hash_covers_its_numerics_and_not_the_pipeline():
    files = import_closure(PACKAGE / "models/relative_nonlinearity/__init__.py")
    assert PACKAGE / "numerics/jit.py" in files
    unused = set(PACKAGE.glob("models/relative_nonlinearity/*.py")) - files
    assert {file.name for file in unused} == {"equations.py"}
    assert not {"figures", "execution", "study"} & {file.parent.name for file in files}


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_models_page_is_up_to_date(name):
    updated_page = runpy.run_path(str(ROOT / "docs/update_reference.py"))["updated_page"]
    assert (ROOT / f"docs/models/{name}.md").read_text() == updated_page(name), "run `make docs`"


@pytest.mark.parametrize(
    ("keys", "page"),
    [
        (schema.StudySchema, "docs/studies.md"),
        (schema.Range, "docs/studies.md"),
        (schema.Sample, "docs/studies.md"),
        (schema.Fit, "docs/studies.md"),
        (Config, "config/README.md"),
    ],
)
def test_every_key_is_in_the_manual(keys, page):
    text = (ROOT / page).read_text()
    assert [key for key in keys.keys_allowed() if f"`{key}`" not in text] == []


def test_every_link_in_the_manual_leads_somewhere():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}

    for page in [ROOT / "README.md", ROOT / "config/README.md", *ROOT.glob("docs/**/*.md")]:
        for path, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page, path)
            assert not anchor or anchor in anchors(target), (page, path, anchor)


def test_the_gallery_is_up_to_date():
    script = runpy.run_path(str(ROOT / "docs/update_gallery.py"))
    page = script["gallery"](script["paper_studies"]())
    assert (ROOT / "docs/gallery.md").read_text() == page, "run `make gallery`"


def test_the_citation_names_this_version():
    assert YAML(typ="safe").load(ROOT / "CITATION.cff")["version"] == PROJECT["version"]


def code_blocks(language):
    pages = [ROOT / "README.md", ROOT / "docs/studies.md", ROOT / "docs/commands.md"]
    fence = re.compile(rf"```{language}\n(.*?)```", re.DOTALL)
    return [block for page in pages for block in fence.findall(page.read_text())]


@pytest.mark.parametrize("text", code_blocks("yaml"), ids=lambda _: "")
def test_the_manuals_studies_are_valid(tmp_path, text):
    (tmp_path / "study.yaml").write_text(text)
    assert load(tmp_path / "study.yaml").study.parts


def test_the_manual_lists_every_command_and_option():
    text = (ROOT / "docs/commands.md").read_text()
    for name, command in typer.main.get_command(cli.app).commands.items():
        assert f"`niche-pipeline {name}" in text
        options = [option for each in command.params for option in each.opts if "--" in option]
        assert [option for option in options if f"`{option}" not in text] == []
    targets = re.search(r"\.PHONY: figures (.*)", (ROOT / "Makefile").read_text())[1].split()
    assert [target for target in targets if f"`make {target}`" not in text] == []


def imported_modules(file):
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        if isinstance(node, ast.ImportFrom):
            yield node.module


@pytest.mark.parametrize(("folder", "extras"), [("src", []), ("tests", ["dev"])])
def test_every_imported_library_is_declared(folder, extras):
    extra_lines = [line for extra in extras for line in PROJECT["optional-dependencies"][extra]]
    declared = requirements([*PROJECT["dependencies"], *extra_lines, PROJECT["name"]])
    providers = packages_distributions()
    for file in (ROOT / folder).rglob("*.py"):
        for module in imported_modules(file):
            names = map(canonicalize_name, providers.get(module.partition(".")[0], ()))
            assert not (names := set(names)) or names & declared.keys(), (file, module)


def test_numbas_internals_have_one_home():
    internal = r"numba\.core|import llvmlite|from llvmlite|numba\.config|make_array|\.overloads"
    users = [file.name for file in PACKAGE.rglob("*.py") if re.search(internal, file.read_text())]
    assert users == ["numba_internals.py"]
