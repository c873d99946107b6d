"""Installs gridrisk outside the checkout, makes that read-only, and runs it.

usage: check_install.py [--git] [PYTHON ...]

It installs a wheel built from the last commit, or with --git, that commit by its URL.
"""

import json
import os
import stat
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parent.parent
URL = f"git+{ROOT.as_uri()}"


def run(*command: object, **options: object) -> str:
    arguments = list(map(str, command))
    return subprocess.run(
        arguments, check=True, stdout=subprocess.PIPE, text=True, **options
    ).stdout


def files_in(folder: Path) -> dict[Path, int]:
    found = (path for path in folder.rglob("*") if not path.is_symlink())
    return {path: path.stat().st_mtime_ns for path in found}


def check(python: str, source: object, folder: Path) -> None:
    venv, work = folder / "venv", folder / "work"
    scripts = venv / ("Scripts" if os.name == "nt" else "bin")
    run(python, "-m", "venv", venv)
    run(scripts / "python", "-m", "pip", "install", "--quiet", source)
    for path in (before := files_in(venv)):
        path.chmod(path.stat().st_mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))
    work.mkdir()
    alone = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    options = {"cwd": work, "env": alone | {"GRIDRISK_CACHE": str(folder / "cache")}}
    command = (scripts / "gridrisk", "assess", "wscc9", "--json", "--html", "page.html")
    result = json.loads(run(*command, **options))
    assert result["risk_mwh_per_year"] > 0 and "<svg" in (work / "page.html").read_text("utf-8")
    run(scripts / "python", "-m", "gridrisk", "init", "rts79", **options)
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
