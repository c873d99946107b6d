"""Installs gridrisk outside the checkout, makes that read-only, and runs it.

usage: check_install.py [--git] [PYTHON ...]

It installs a wheel built from the last commit, or with --git, that commit by its URL. The
install must add only the import name gridrisk, hold every file of the five packages, work beside a
user's sim.py, and reuse a knowledge base that the checkout made.
"""

import json
import os
import shutil
import stat
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parent.parent
URL = f"git+{ROOT.as_uri()}"
PRIVATE_PACKAGES = ("engine", "knowledge", "sim", "cases")

# The user's script imports every module, runs a model file, and reports what was installed.
SCRIPT = r"""
import json
from importlib import import_module, metadata
from pathlib import Path

import gridrisk

distribution = metadata.distribution("gridrisk")
files = [
    file
    for file in distribution.files
    if file.parts[0] != ".." and not file.parts[0].endswith(".dist-info") and file.suffix != ".pyc"
]
for file in files:
    if file.suffix == ".py" and file.stem != "__main__":
        import_module(".".join(file.with_suffix("").parts).removesuffix(".__init__"))

dyr = "1 'GENCLS' 1 3 0 /\n3 'GENCLS' 1 0 0 /\n1 'FASTVALVE' 1 0.05 5 0.05 0.1 0.3 /"
Path("valve.dyr").write_text(dyr)
study = gridrisk.cct("smib", fault_bus=1, dyr="valve.dyr", models="fast_valving.py", strict=True)
assert study.work.simulations > 0 and study.results[0].stable_s > 0

# Dask workers are compared by a digest of their sources, which must cover the nested folders.
from gridrisk._sim.pool import worker

folders_read, read_bytes = set(), Path.read_bytes
Path.read_bytes = lambda path: folders_read.add(path.parent.name) or read_bytes(path)
worker.check(worker.SOURCES)
assert {"_cases", "_sim"} <= folders_read, "the digest of the sources misses a package"

names = distribution.read_text("top_level.txt").split()
print(json.dumps({"files": [file.as_posix() for file in files], "names": names}))
"""


def run(*command: object, **options: object) -> str:
    arguments = list(map(str, command))
    return subprocess.run(
        arguments, check=True, stdout=subprocess.PIPE, text=True, **options
    ).stdout


def files_in(folder: Path) -> dict[Path, int]:
    found = (path for path in folder.rglob("*") if not path.is_symlink())
    return {path: path.stat().st_mtime_ns for path in found}


def expected_files() -> set[str]:
    """Returns the last commit's files in the five packages, by the paths they have in a wheel."""
    command = ("git", "ls-tree", "-r", "-z", "--name-only", "HEAD", "gridrisk", *PRIVATE_PACKAGES)
    names = run(*command, cwd=ROOT).rstrip("\0").split("\0")
    return {name if name.startswith("gridrisk/") else f"gridrisk/_{name}" for name in names}


def make_user_folder(work: Path) -> None:
    work.mkdir()
    for name in PRIVATE_PACKAGES:
        (work / f"{name}.py").write_text(f'raise RuntimeError("the local {name}.py was run")\n')
    (work / "script.py").write_text(SCRIPT)
    shutil.copy(ROOT / "docs/examples/fast_valving.py", work)


def check_script(python: Path, work: Path, environment: dict[str, str]) -> None:
    installed = json.loads(run(python, "script.py", cwd=work, env=environment))
    names = {file.partition("/")[0] for file in installed["files"]} | set(installed["names"])
    assert names == {"gridrisk"}, f"the top-level names are {sorted(names)}"
    differing = expected_files() ^ set(installed["files"])
    assert not differing, f"see package-data in pyproject.toml for {sorted(differing)}"


def check_stored_runs(python: Path, work: Path, environment: dict[str, str]) -> None:
    """The checkout keeps its usual kernel cache, which the tests have often filled already."""
    study = ("assess", "smib", "--kb", "checkout.db", "--json")
    made = json.loads(run(python, ROOT / "main.py", *study, cwd=work))
    reused = json.loads(run(python, "-m", "gridrisk", *study, cwd=work, env=environment))
    assert made["work"]["simulations"] > 0
    assert reused["work"]["simulations"] == 0, "it did not reuse the checkout's runs"
    assert reused["risk_mwh_per_year"] == made["risk_mwh_per_year"]


def check(python: str, source: object, folder: Path) -> None:
    venv, work = folder / "venv", folder / "work"
    scripts = venv / ("Scripts" if os.name == "nt" else "bin")
    run(python, "-m", "venv", venv)
    run(scripts / "python", "-m", "pip", "install", "--quiet", source)
    for path in (before := files_in(venv)):
        path.chmod(path.stat().st_mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))
    make_user_folder(work)
    alone = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment = alone | {"GRIDRISK_CACHE": str(folder / "cache")}
    options = {"cwd": work, "env": environment}
    command = (scripts / "gridrisk", "assess", "wscc9", "--json", "--html", "page.html")
    result = json.loads(run(*command, **options))
    assert result["risk_mwh_per_year"] > 0 and "<svg" in (work / "page.html").read_text("utf-8")
    run(scripts / "python", "-m", "gridrisk", "init", "rts79", **options)
    check_script(scripts / "python", work, environment)
    check_stored_runs(scripts / "python", work, environment)
    assert files_in(venv) == before, "it wrote into its own install"  # as root could
    print(f"{run(python, '--version').strip()}: {result['risk_mwh_per_year']:.6g} MWh a year")


def main() -> None:
    pythons = [word for word in sys.argv[1:] if word != "--git"] or [sys.executable]
    with TemporaryDirectory() as wheels:
        if "--git" not in sys.argv:
            run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", wheels, URL)
        for python in pythons:
            with TemporaryDirectory() as folder:
                check(python, next(Path(wheels).glob("*.whl"), URL), Path(folder))


if __name__ == "__main__":
    main()
