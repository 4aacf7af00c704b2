"""Imports point one way: CLI -> runtime and formats -> bindings -> core."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = "dmvad_embedded"

# From the bottom up. A module may import from its own layer and those below.
SHARED, BINDINGS, RUNTIME, SIMULATOR, CLI, OUTSIDE = range(6)
LAYERS = {
    f"{PACKAGE}.errors": SHARED,
    f"{PACKAGE}.checks": SHARED,
    f"{PACKAGE}.kernels": BINDINGS,
    f"{PACKAGE}.cli": CLI,
    f"{PACKAGE}.__main__": CLI,
    PACKAGE: RUNTIME,
    "firmware_sim": SIMULATOR,
    **dict.fromkeys(["benchmarks", "examples", "tests", "tools", "training"], OUTSIDE),
}


def layer(module):
    while module and module not in LAYERS:
        module = module.rpartition(".")[0]
    return LAYERS.get(module)


def imports(module, source):
    """Each imported name, and whether it is imported only when a function runs."""
    tree = ast.parse(source)
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    lazy = {node for function in functions for node in ast.walk(function)}
    hints = {
        node
        for block in ast.walk(tree)
        if isinstance(block, ast.If) and "TYPE_CHECKING" in ast.unparse(block.test)
        for node in ast.walk(block)
    }
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parent = module.split(".")[: -node.level] if node.level else []
            origin = [*parent, *filter(None, [node.module])]
            names = [".".join([*origin, alias.name]) for alias in node.names]
        else:
            continue
        yield from ((name, node in lazy or node in hints) for name in names)


def violations(module, source):
    for name, lazy in imports(module, source):
        target = layer(name)
        if target is None:
            continue
        backwards = target == SIMULATOR and layer(module) == CLI
        if target > layer(module) or (backwards and not (module.endswith(".budget") and lazy)):
            yield f"{module} imports {name}"


def python_in(path):
    """The file's text or, for Cython, just its import statements."""
    text = path.read_text("utf-8")
    if path.suffix in (".py", ".pyi"):
        return text
    statement = r"^\s*(from \S+ import (?:\([^)]*\)|.+)|import [\w.]+)"
    return "\n".join(re.findall(statement, text, re.MULTILINE))


def test_no_module_imports_against_the_arrows():
    paths = [
        path
        for package in (PACKAGE, "firmware_sim")
        for path in (ROOT / package).rglob("*")
        if path.suffix in (".py", ".pyi", ".pyx", ".pxi")
    ]
    assert len(paths) > 20
    found = [
        violation
        for path in paths
        for violation in violations(
            ".".join(path.relative_to(ROOT).with_suffix("").parts), python_in(path)
        )
    ]
    assert found == []


@pytest.mark.parametrize(
    ("module", "source"),
    [
        ("dmvad_embedded.kernels.x", "from dmvad_embedded.formats import rttm"),
        ("dmvad_embedded.kernels.x", "from .. import audio"),
        ("dmvad_embedded.formats.x", "def f():\n import dmvad_embedded.cli"),
        ("dmvad_embedded.network.x", "def f():\n import firmware_sim"),
        ("dmvad_embedded.cli.budget", "import firmware_sim"),
        ("dmvad_embedded.cli.detect", "def f():\n import firmware_sim"),
        ("firmware_sim.x", "from dmvad_embedded import cli"),
        ("dmvad_embedded.cli.demo", "import benchmarks.paper"),
    ],
)
def test_a_backward_import_is_caught(module, source):
    assert len(list(violations(module, source))) == 1


def test_no_modules_import_each_other():
    """Not lazily or for type hints either. A package may name its own modules."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for package in (PACKAGE, "firmware_sim")
        for path in (ROOT / package).rglob("*")
        if path.suffix in (".py", ".pyx")
    }

    def home(name):
        return name if not name or name in paths else home(name.rpartition(".")[0])

    graph = {
        module: {home(name) for name, _ in imports(module, python_in(path))} - {module}
        for module, path in paths.items()
    }
    assert len([*TopologicalSorter(graph).static_order()]) >= len(paths)


def test_the_subpackages_import_down_the_table_of_the_architecture_page():
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    rows = re.findall(r"^\| (`.+?) \|", page.split("| Modules |")[1].split("\n\n")[0], re.MULTILINE)
    order = re.findall(r"\w+", " ".join(rows))
    upwards = [
        f"{path.relative_to(ROOT)} imports {name}"
        for path in (ROOT / PACKAGE).glob("*/**/*.py")
        for name, _ in imports(PACKAGE, python_in(path))
        if (parts := name.split("."))[0] == PACKAGE
        and parts[1] in order[: order.index(path.relative_to(ROOT / PACKAGE).parts[0])]
    ]
    assert upwards == []


def test_no_parts_of_the_core_include_each_other():
    """A part is a header with its source."""
    sources, graph = ROOT / "csrc/src", {}
    for path in sources.rglob("*.[ch]"):
        part = path.relative_to(sources).with_suffix("").as_posix()
        names = re.findall(r'#include "(.+?)\.[ch]"', path.read_text())
        graph.setdefault(part, set()).update({*names} - {part})
    assert len([*TopologicalSorter(graph).static_order()]) > 50


def test_the_core_includes_only_itself_and_the_compilers_headers():
    freestanding = {"float.h", "limits.h", "stdbool.h", "stddef.h", "stdint.h"}
    intrinsics = re.compile(r"\w*intrin\.h|cpuid\.h|arm_(neon|acle)\.h")
    folders = [ROOT / "csrc/include", ROOT / "csrc/src"]
    foreign = [
        f"{path.relative_to(ROOT)} includes {name}"
        for folder in folders
        for path in folder.rglob("*.[ch]")
        for name in re.findall(r'^\s*#\s*include\s+["<](.+?)[">]', path.read_text(), re.MULTILINE)
        if name not in freestanding
        and not intrinsics.fullmatch(name)
        # A public header must stand without the private ones.
        and not any((base / name).exists() for base in (path.parent, folders[0], folder))
    ]
    assert foreign == []
