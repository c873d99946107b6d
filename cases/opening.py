"""Turns what the user names as CASE into a network and a study."""

from dataclasses import dataclass, replace
from pathlib import Path

from cases.network import Case
from cases.problems import InputError, Note, Origin, Problem, bad_input, collect, listing, raise_any
from cases.readers.matpower import read_matpower
from cases.readers.psse.dyr import read_dyr
from cases.readers.psse.raw import read_raw
from cases.readers.psse.rawx import read_rawx
from cases.readers.psse.seq import with_sequence_data
from cases.schema.study import Study
from cases.yaml_file import YamlFile, read_yaml

BUNDLED = Path(__file__).parent / "bundled"
_STUDY_SUFFIXES = (".yaml", ".yml")
_READERS = {".raw": read_raw, ".rawx": read_rawx, ".m": read_matpower}
NETWORK_SUFFIXES = tuple(_READERS)


@dataclass(frozen=True)
class Inputs:
    case: Case
    study: Study
    study_file: YamlFile | None
    rule_paths: tuple[Path, ...]

    def origin(self, *keys: str | int) -> Origin:
        return self.study_file.origin(*keys) if self.study_file else Origin()


def bundled_names() -> list[str]:
    return sorted(path.stem for path in BUNDLED.glob("*.raw"))


def open_case(name: str, dyr: Path | None = None, seq: Path | None = None) -> Inputs:
    """`name` is a bundled case, a network file or a study, whose files the others replace."""
    if name in {path.stem for path in BUNDLED.glob("*.yaml")}:
        name = str(BUNDLED / f"{name}.yaml")
    if Path(name).suffix.lower() not in _STUDY_SUFFIXES:
        network, its_dyr = _locate(name, Path(), Origin())
        return Inputs(_read(network, dyr or its_dyr, seq), Study(case=name), None, ())
    file = read_yaml(Path(name))
    study, folder = file.parse(Study), file.path.parent
    network, its_dyr = _locate(study.case, folder, file.origin("case"))
    if study.dynamics and not dyr:
        dyr = beside(folder, study.dynamics, file.origin("dynamics"))
    if study.sequence and not seq:
        seq = beside(folder, study.sequence, file.origin("sequence"))
    rules = tuple(beside(folder, p, file.origin("rules", k)) for k, p in enumerate(study.rules))
    return Inputs(_read(network, dyr or its_dyr, seq), study, file, rules)


def _locate(name: str, folder: Path, origin: Origin) -> tuple[Path, Path | None]:
    """The network file, and the dynamic data that come with it."""
    if name in bundled_names():
        dyr = BUNDLED / f"{name}.dyr"
        return BUNDLED / f"{name}.raw", dyr if dyr.exists() else None
    if Path(name).suffix.lower() not in _READERS:
        kinds = f"a .raw, .rawx or .m file, a study .yaml or one of {listing(bundled_names())}"
        raise bad_input(f"'{name}' is not {kinds}", origin)
    return beside(folder, name, origin), None


def beside(folder: Path, name: str, origin: Origin) -> Path:
    # A study written on Windows names its files with backslashes.
    for path in (folder / name, folder / name.replace("\\", "/")):
        if path.exists():
            return path
    raise bad_input(f"there is no file {folder / name}", origin)


def _read(network: Path, dyr: Path | None, seq: Path | None) -> Case:
    problems: list[Problem] = []
    notes: list[Note] = []
    dynamics = collect(problems, read_dyr, dyr, notes) if dyr else None
    try:
        case = _READERS[network.suffix.lower()](network)
        case = with_sequence_data(case, seq) if seq else case
    except InputError as error:
        raise InputError([*error.problems, *problems]) from None
    problems += [
        Problem(f"machine {m.name} makes {m.p_mw:g} MW, but its Pmax is {m.p_max_mw:g}", m.origin)
        for m in case.machines
        if m.p_max_mw < 0 < m.p_mw
    ]
    raise_any(problems)
    return replace(case, dynamics=dynamics or (), notes=(*case.notes, *notes))
