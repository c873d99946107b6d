"""The build step in setup.py. `make check-install` tests the wheel that it makes."""

import ast
import runpy

import pytest
from setuptools.errors import SetupError

from tests.support import ROOT

BUILD = runpy.run_path(str(ROOT / "setup.py"))
PRIVATE_PACKAGES = BUILD["PRIVATE_PACKAGES"]
rewrite_imports, nest_packages = BUILD["rewrite_imports"], BUILD["nest_packages"]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("from sim import pool", "from gridrisk._sim import pool"),
        ("from  cases.text import (\n a,\n)\n", "from  gridrisk._cases.text import (\n a,\n)\n"),
        ("import knowledge  # data", "import gridrisk._knowledge as knowledge  # data"),
        ("import engine.results as results", "import gridrisk._engine.results as results"),
        ("import sim, os, cases as c", "import gridrisk._sim as sim, os, gridrisk._cases as c"),
        ("def f():\r\n\tfrom sim import a\r\n", "def f():\r\n\tfrom gridrisk._sim import a\r\n"),
        ("unit = 'Ω'; from sim import a", "unit = 'Ω'; from gridrisk._sim import a"),
        ("# \f \u2028\nfrom sim import a", "# \f \u2028\nfrom gridrisk._sim import a"),
        ("\ufefffrom sim import a", "from gridrisk._sim import a"),
    ],
)
def test_an_import_of_a_private_package_is_rewritten(source, expected):
    assert rewrite_imports(source.encode(), "a.py").decode() == expected


@pytest.mark.parametrize(
    "source",
    [
        "import simpy, os.path as sim",
        "from simulation import cases",
        "from .sim import a",
        "from . import engine",
        "from gridrisk.cases import a",
        '"""\nfrom sim import a\n"""\n# import cases',
        "import_module(f'{__name__}.sim')",
        "PackageLoader('gridrisk._page', 'cases')",
        "Path('knowledge.db')",
    ],
)
def test_other_text_is_left_alone(source):
    assert rewrite_imports(source.encode(), "a.py").decode() == source


@pytest.mark.parametrize(
    ("source", "advice"),
    [
        ("import sim.pool.worker", "from sim.pool import worker"),
        ("from \\\n sim import a", "unbroken"),
        ("importlib.import_module('sim.pool')", "__name__"),
        ("import_module(f'engine.studies.{name}')", "__name__"),
        ("import_module('engine.studies.' + name)", "__name__"),
        ("import_module('.pool', 'sim')", "__name__"),
        ("import_module('.pool', package='sim')", "__name__"),
        ("resources.files('knowledge')", "__name__"),
    ],
)
def test_an_import_that_cannot_be_rewritten_is_refused_with_its_line(source, advice):
    with pytest.raises(SetupError, match=rf"^a\.py:2: .*{advice}"):
        rewrite_imports(f"\n{source}".encode(), "a.py")


def test_every_module_can_be_rewritten_and_keeps_its_line_numbers():
    for package in ("gridrisk", *PRIVATE_PACKAGES):
        for path in (ROOT / package).rglob("*.py"):
            source = path.read_bytes()
            rewritten = rewrite_imports(source, str(path))
            ast.parse(rewritten)
            assert rewritten.count(b"\n") == source.count(b"\n")


@pytest.fixture
def built(tmp_path):
    for package in ("gridrisk", *PRIVATE_PACKAGES):
        (tmp_path / package).mkdir()
        (tmp_path / package / "__init__.py").write_text("from cases import a")
    return tmp_path


def test_the_private_packages_move_with_their_data(built):
    (built / "knowledge/rules.yaml").write_text("from cases import a")
    nest_packages(built)
    assert [path.name for path in built.iterdir()] == ["gridrisk"]
    assert (built / "gridrisk/_sim/__init__.py").read_text() == "from gridrisk._cases import a"
    assert (built / "gridrisk/_knowledge/rules.yaml").read_text() == "from cases import a"


def test_a_module_may_not_take_the_name_of_a_nested_package(built):
    (built / "gridrisk/_cases.py").touch()
    with pytest.raises(SetupError, match=r"gridrisk\._cases is reserved"):
        nest_packages(built)
