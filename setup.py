"""Builds a wheel whose only import name is `gridrisk`.

In a checkout, `engine`, `knowledge`, `sim` and `cases` are top-level packages. If they were
installed under those names, a user's own `sim.py` would be imported in place of ours. So the build
moves them to `gridrisk._engine` and so on, and rewrites the import statements that name them. An
editable install is left as the checkout is. All other settings are in pyproject.toml.
"""

import ast
import codecs
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from setuptools import setup
from setuptools.command.build_py import build_py
from setuptools.command.egg_info import egg_info
from setuptools.errors import SetupError

PUBLIC_PACKAGE = "gridrisk"
PRIVATE_PACKAGES = ("engine", "knowledge", "sim", "cases")
PREFIX = f"{PUBLIC_PACKAGE}._"

# These functions take a module's name as a string, which the build does not rewrite.
MODULE_LOADERS = {
    "__import__",
    "files",
    "find_spec",
    "get_data",
    "import_module",
    "PackageLoader",
    "resolve_name",
    "run_module",
}


class Replacement(NamedTuple):
    """A change within one line. As in `ast`, lines count from 1 and columns are UTF-8 bytes."""

    line: int
    column: int
    old: str
    new: str


def rewrite_imports(source: bytes, filename: str) -> bytes:
    """Returns the source with the private packages' nested names, and the same line numbers."""
    source = source.removeprefix(codecs.BOM_UTF8)
    lines = source.splitlines(keepends=True)
    replacements: list[Replacement] = []
    for node in ast.walk(ast.parse(source, filename)):
        if isinstance(node, ast.ImportFrom):
            replacements += _from_replacements(node, lines[node.lineno - 1])
        elif isinstance(node, ast.Import):
            replacements += _import_replacements(node, filename)
        elif isinstance(node, ast.Call):
            _refuse_module_string(node, filename)
    # The last replacement is made first, so that the columns of the others stay valid.
    for line, column, old, new in sorted(replacements, reverse=True):
        before, rest = lines[line - 1][:column], lines[line - 1][column:]
        if not rest.startswith(old.encode()):
            raise _refusal(filename, line, f"write `{old}` unbroken on the import's first line")
        lines[line - 1] = before + new.encode() + rest.removeprefix(old.encode())
    return b"".join(lines)


def _from_replacements(node: ast.ImportFrom, line: bytes) -> Iterator[Replacement]:
    if node.level == 0 and node.module and _is_private(node.module):
        after_keyword = line[node.col_offset + len("from") :].lstrip()
        column = len(line) - len(after_keyword)
        yield Replacement(node.lineno, column, node.module, PREFIX + node.module)


def _import_replacements(node: ast.Import, filename: str) -> Iterator[Replacement]:
    for alias in node.names:
        if not _is_private(alias.name):
            continue
        if alias.asname:
            nested = PREFIX + alias.name
        elif "." not in alias.name:
            nested = f"{PREFIX}{alias.name} as {alias.name}"
        else:
            # This form binds the top package and loads a submodule. No nested import does both.
            parent, _, child = alias.name.rpartition(".")
            raise _refusal(filename, alias.lineno, f"write `from {parent} import {child}`")
        yield Replacement(alias.lineno, alias.col_offset, alias.name, nested)


def _refuse_module_string(call: ast.Call, filename: str) -> None:
    if ast.unparse(call.func).rpartition(".")[2] not in MODULE_LOADERS:
        return
    arguments = [*call.args[:1], *(keyword.value for keyword in call.keywords)]
    if arguments and ast.unparse(arguments[0]).startswith(("'.", "f'.")):
        arguments += call.args[1:2]  # The second argument is the package of a relative name.
    for argument in arguments:
        if _is_private(_leading_text(argument)):
            advice = "derive the module's name from `__name__`, or use an import statement"
            raise _refusal(filename, call.lineno, advice)


def _leading_text(node: ast.expr) -> str:
    """Returns the literal text with which a string, an f-string or a sum of strings starts."""
    match node:
        case ast.Constant(value=str(text)):
            return text
        case ast.JoinedStr(values=[first, *_]) | ast.BinOp(left=first):
            return _leading_text(first)
    return ""


def _is_private(module: str) -> bool:
    return module.partition(".")[0] in PRIVATE_PACKAGES


def _refusal(filename: str, line: int, advice: str) -> Exception:
    return SetupError(f"{filename}:{line}: the build cannot rewrite this import; {advice}")


def nest_packages(folder: Path) -> None:
    """Rewrites the built packages in `folder`, and moves the private ones into the public one."""
    for path in sorted(folder.rglob("*.py")):
        path.write_bytes(rewrite_imports(path.read_bytes(), path.relative_to(folder).as_posix()))
    for package in PRIVATE_PACKAGES:
        target = folder / PUBLIC_PACKAGE / f"_{package}"
        if target.exists() or target.with_suffix(".py").exists():
            raise SetupError(f"the name {PREFIX}{package} is reserved for the package {package}")
        (folder / package).rename(target)


class NestingBuild(build_py):
    """Copies the modules and their data as usual, and then nests the copies."""

    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            nest_packages(Path(self.build_lib))


class NestedMetadata(egg_info):
    """Lists one import name in top_level.txt, where setuptools would list the five folders."""

    def run(self) -> None:
        super().run()
        Path(self.egg_info, "top_level.txt").write_bytes(f"{PUBLIC_PACKAGE}\n".encode())


if __name__ == "__main__":
    # setuptools packs whatever its build folder holds, so each build gets an empty one.
    with TemporaryDirectory() as build_folder:
        setup(
            cmdclass={"build_py": NestingBuild, "egg_info": NestedMetadata},
            options={"build": {"build_base": build_folder}},
        )
