"""The options that every study takes, and others that several studies share."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, TypedDict

from cases.problems import bad_input
from gridrisk._options.declaration import Flag

FileName = str | PathLike[str]
FileNames = FileName | Sequence[FileName]
DEFAULT_KB = Path(".gridrisk", "knowledge.db")

CaseName = Annotated[
    FileName, Flag("A .raw, .rawx or .m file, a study .yaml, or a bundled name such as wscc9.")
]
AsJson = Annotated[bool, Flag("Print the result as one JSON object.", name="--json", default=False)]
Step = Annotated[
    float | None, Flag("The largest time step. Default: a quarter cycle.", within=(1e-5, 0.05))
]
LoadScale = Annotated[
    float, Flag("The load level, where 1 is the case as given.", "SCALE", within=(0.001, 10))
]
LoadScales = Annotated[
    float | Sequence[float], Flag("Load levels, such as 0.8,1.0.", "SCALES", within=(0.001, 10))
]
MinKv = Annotated[
    float | None,
    Flag("Leave out faults below this voltage.", "KV", within=(0, 2000), keys="faults.min_kv"),
]
Seed = Annotated[int, Flag("The seed of the random samples.", least=0)]


class CommonOptions(TypedDict, total=False):
    """The keywords of every study. `kb=None` keeps no results."""

    dyr: Annotated[FileName | None, Flag("The file of dynamic data.")]
    seq: Annotated[FileName | None, Flag("The file of sequence data.")]
    kb: Annotated[FileName | None, Flag("The knowledge base.", default=DEFAULT_KB)]
    rules: Annotated[FileNames, Flag("A file or folder of your own rules.", "PATH", default=())]
    builtin_rules: Annotated[
        bool, Flag("Leave out the built-in rules.", name="--no-builtin-rules", default=True)
    ]
    workers: Annotated[int | None, Flag("Threads to use. Default: all cores.", within=(1, 1024))]
    scheduler: Annotated[str | None, Flag("Simulate on this Dask cluster.", "ADDRESS")]
    q_limits: Annotated[bool | None, Flag("Ignore reactive power limits.", name="--no-q-limits")]
    step_s: Step
    strict: Annotated[bool, Flag("Refuse to replace or drop a model or record.", default=False)]
    models: Annotated[
        FileNames, Flag("Run this Python file, and use its MODEL.", name="--model-file", default=())
    ]
    with_factors: Annotated[
        str | Sequence[str],
        Flag("Apply this design factor of the study file.", "NAME", name="--factor", default=()),
    ]
    settings: Annotated[
        Mapping[str, Any], Flag("Override a study key.", "KEY=VALUE", name="--set", default={})
    ]
    progress: bool  # show progress on standard error, as the command always does


def parse_settings(texts: Sequence[str]) -> dict[str, Any]:
    """Reads the KEY=VALUE texts of --set."""
    from cases.yaml_file import parse_value  # imported here, so that --help stays quick

    settings = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not (equals and value.strip()):
            raise bad_input(f"'{text}' is not KEY=VALUE")
        settings[key.strip()] = parse_value(value)
    return settings
