"""Counts the vector and scalar arithmetic in the hot loops, as compiled for this x86 machine."""

import os
import re
import tempfile

os.environ["GRIDRISK_CACHE"] = tempfile.mkdtemp()  # cached code cannot be inspected

from unittest.mock import patch

import llvmlite.binding as llvm
from common import batch_of_runs, simulator_of

from sim.kernels import lu, native, synchronism

_ARITHMETIC = re.compile(r"^\s*v?(?:add|sub|mul|div|sqrt|fn?m(?:add|sub)\d+)([ps])d\s(.*)", re.M)


def report(name: str, assembly: str) -> None:
    found = _ARITHMETIC.findall(assembly)
    registers = sorted({kind for _, text in found for kind in re.findall(r"[xyz]mm", text)})
    packed = sum(form == "p" for form, _ in found)
    print(f"{name}: {packed} vector, {len(found) - packed} scalar, on {', '.join(registers)}")


def main() -> None:
    sources, parse = [], llvm.parse_assembly

    def watched_parse(text, *more):
        sources.append(text)
        return parse(text, *more)

    simulator = simulator_of(2000, workers=1)
    with patch.object(llvm, "parse_assembly", watched_parse):
        simulator.run(batch_of_runs(simulator)[:1])
    for kernel in (lu.solve, lu.factorise, synchronism.survey):
        report(kernel.__name__, "".join(kernel.inspect_asm().values()))
    models = [text for text in sources if "define void @kernel_" in text]
    machine = native.host_machine()
    report(f"{len(models)} model kernels", "".join(machine.emit_assembly(parse(m)) for m in models))


if __name__ == "__main__":
    main()
