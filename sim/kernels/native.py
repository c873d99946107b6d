"""Compiles traced model equations to vector code, with numba's LLVM.

A kernel is straight-line code for one unit:

    kernel(constants, rows, memory, catch_up, share)

It reads that unit's parameters from `constants`, and finds each value at its row of `memory`.
"""

import hashlib
import struct
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import llvmlite.binding as llvm
import numba.core.config  # noqa: F401  (loading numba registers the C maths library with LLVM)
import numpy as np

from sim.admittance import Array
from sim.kernels import LANES
from sim.models.declaration import Value
from sim.models.signals import Signal

_VECTOR, _MASK = f"<{LANES} x double>", f"<{LANES} x i1>"
_FUNCTIONS = ("sqrt", "fabs", "rint", "exp", "log")
_INSTRUCTIONS = {
    "add": "fadd contract", "subtract": "fsub contract", "multiply": "fmul contract",
    "divide": "fdiv", "less": "fcmp olt", "greater": "fcmp ogt", "less_equal": "fcmp ole",
    "greater_equal": "fcmp oge",
}  # fmt: skip


@dataclass(frozen=True)
class Kernel:
    address: int
    constants: list[Array]  # each over the units
    places: list[Any]  # what each entry of `rows` must point to


def compile_kernel(updates: Mapping[Any, Value]) -> Kernel:
    """Compiles `updates`, which gives each place's new value in terms of the old values."""
    writer = _Writer()
    results = {place: writer.vector(value) for place, value in updates.items()}
    for place, result in results.items():
        writer.lines.append(
            f"store {_VECTOR} {result}, {_VECTOR}* {writer.pointer(place)}, align 8"
        )
    return Kernel(_address("\n".join(writer.lines)), writer.constants, list(writer.pointers))


class _Writer:
    """Writes LLVM assembly, computing each signal once."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.constants: list[Array] = []
        self.pointers: dict[Hashable, str] = {}
        self._names: dict[int, str] = {}

    def vector(self, value: Value) -> str:
        if id(value) not in self._names:
            is_signal = isinstance(value, Signal)
            self._names[id(value)] = self._signal(value) if is_signal else self._constant(value)
        return self._names[id(value)]

    def pointer(self, place: Hashable) -> str:
        if place not in self.pointers:
            entry = self._emit(f"getelementptr i32, i32* %rows, i64 {len(self.pointers)}")
            row = self._emit(f"load i32, i32* {entry}")
            self.pointers[place] = self._emit(
                f"getelementptr {_VECTOR}, {_VECTOR}* %memory, i32 {row}"
            )
        return self.pointers[place]

    def _signal(self, signal: Signal) -> str:
        operation, operands = signal.operation, signal.operands
        if operation == "load":
            return self._emit(f"load {_VECTOR}, {_VECTOR}* {self.pointer(operands[0])}, align 8")
        if operation == "argument":
            return self._broadcast(f"%argument{operands[0]}")
        if operation in ("and", "or"):
            return self._emit(f"{operation} {_MASK} {', '.join(map(self._mask, operands))}")
        if operation == "select":
            choices = ", ".join(f"{_VECTOR} {self.vector(choice)}" for choice in operands[1:])
            return self._emit(f"select {_MASK} {self._mask(operands[0])}, {choices}")
        names = ", ".join(map(self.vector, operands))
        if operation in _FUNCTIONS:
            return self._emit(f"call {_VECTOR} @llvm.{operation}.v{LANES}f64({_VECTOR} {names})")
        return self._emit(f"{_INSTRUCTIONS[operation]} {_VECTOR} {names}")

    def _mask(self, condition: Value) -> str:
        if isinstance(condition, Signal):
            return self.vector(condition)
        return self._emit(f"fcmp one {_VECTOR} {self.vector(condition)}, zeroinitializer")

    def _constant(self, value: Value) -> str:
        if np.ndim(value) == 0:
            return self._broadcast("0x" + struct.pack(">d", float(value)).hex())
        entry = self._emit(f"getelementptr double, double* %constants, i64 {len(self.constants)}")
        self.constants.append(np.asarray(value, dtype=float))
        return self._broadcast(self._emit(f"load double, double* {entry}"))

    def _broadcast(self, scalar: str) -> str:
        first = f"{_VECTOR} {self._emit(f'insertelement {_VECTOR} undef, double {scalar}, i32 0')}"
        return self._emit(f"shufflevector {first}, {first}, <{LANES} x i32> zeroinitializer")

    def _emit(self, instruction: str) -> str:
        self.lines.append(f"%v{len(self.lines)} = {instruction}")
        return f"%v{len(self.lines) - 1}"


@cache
def _address(body: str) -> int:
    name = "kernel_" + hashlib.sha256(body.encode()).hexdigest()[:16]
    declarations = (f"declare {_VECTOR} @llvm.{f}.v{LANES}f64({_VECTOR})\n" for f in _FUNCTIONS)
    module = llvm.parse_assembly(
        f"{''.join(declarations)}"
        f"define void @{name}(double* noalias %constants, i32* noalias %rows, "
        f"{_VECTOR}* noalias %memory, double %argument0, double %argument1) {{\n"
        f"{body}\nret void\n}}"
    )
    module.verify()
    _engine().add_module(module)
    _engine().finalize_object()
    return int(_engine().get_function_address(name))


def host_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu=llvm.get_host_cpu_name(),
        features=llvm.get_host_cpu_features().flatten(),
        opt=2,
        jit=True,
    )


@cache
def _engine() -> Any:
    machine = host_machine()
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
