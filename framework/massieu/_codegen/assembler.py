"""Writes straight-line LLVM IR on doubles or vectors of them, with an exp and a log that vectorise.

Nothing is left to the compiler's choice, fused multiply-adds included, so the scalar and the SIMD kernel
agree to the last bit.
"""

from __future__ import annotations

import math
import struct
from decimal import Decimal

from numpy.polynomial import Chebyshev, Polynomial

_LN2 = Decimal(2).ln()
_LN2_HIGH = math.floor(math.log(2) * 2**32) / 2**32  # short, so that its multiples are exact
_LN2_LOW = float(_LN2 - Decimal(_LN2_HIGH))
_ROUNDER = 1.5 * 2**52  # adding it leaves the nearest integer in the low bits
_SQRT_HALF_BITS = struct.unpack("q", struct.pack("d", math.sqrt(0.5)))[0]
_SMALLEST_NORMAL = 2.0**-1022


def _economised(series: list[float], low: float, high: float, degree: int) -> list[float]:
    """A power series with its highest terms replaced by their best lower-degree fit on an interval."""
    rest = Polynomial([0.0] * (degree + 1) + series[degree + 1 :]).convert(domain=[low, high], kind=Chebyshev)
    fit = rest.cutdeg(degree).convert(kind=Polynomial).coef
    return [coefficient + float(change) for coefficient, change in zip(series, fit, strict=False)]


# (e^r - 1 - r)/r^2 in r, and (2 artanh(s) - 2 s)/s^3 in s^2.
_EXP_TAIL = _economised([1 / math.factorial(n) for n in range(2, 16)], -0.3466, 0.3466, 9)
_LOG_TAIL = _economised([2 / n for n in range(3, 27, 2)], 0.0, 0.02944, 6)


class Assembler:
    """Each method appends instructions and returns the name of their result."""

    def __init__(self, width: int) -> None:
        self.set_width(width)
        self.lines: list[str] = []
        self.declarations: set[str] = set()
        self.constants: list[float] = []
        self._slots: dict[object, str] = {}
        self._done: dict[str, str] = {}

    def set_width(self, width: int) -> None:
        self.width = width
        self.real, self.whole, self.flag = (self._wide(name) for name in ("double", "i64", "i1"))

    def _wide(self, name: str) -> str:
        return name if self.width == 1 else f"<{self.width} x {name}>"

    def emit(self, instruction: str) -> str:
        name = self._done.get(instruction)
        if name is None:
            name = self._done[instruction] = f"%v{len(self.lines)}"
            self.lines.append(f"{name} = {instruction}")
        return name

    def finish(self) -> None:
        """After the last instruction."""

    def parameter(self, value: float, key: object) -> str:
        """A number that is read at run time. Equations that differ only in these share their code."""
        if key not in self._slots:
            address = self.emit(f"getelementptr double, ptr %constants, i64 {len(self.constants)}")
            self.constants.append(value)
            self._slots[key] = self.spread(self.emit(f"load double, ptr {address}"))
        return self._slots[key]

    def spread(self, x: str) -> str:
        """A double in every lane."""
        if self.width == 1:
            return x
        first = self.emit(f"insertelement {self.real} poison, double {x}, i32 0")
        return self.emit(
            f"shufflevector {self.real} {first}, {self.real} poison, {self._wide('i32')} zeroinitializer"
        )

    def number(self, value: float) -> str:
        return self.parameter(value, repr(float(value)))

    def arithmetic(self, op: str, a: str, b: str) -> str:
        return self.emit(f"{op} {self.real} {a}, {b}")

    def add(self, a: str, b: str) -> str:
        return self.arithmetic("fadd", a, b)

    def sub(self, a: str, b: str) -> str:
        return self.arithmetic("fsub", a, b)

    def mul(self, a: str, b: str) -> str:
        return self.arithmetic("fmul", a, b)

    def div(self, a: str, b: str) -> str:
        return self.arithmetic("fdiv", a, b)

    def intrinsic(self, name: str, *args: str) -> str:
        full = f"@llvm.{name}.{'' if self.width == 1 else f'v{self.width}'}f64"
        self.declarations.add(f"declare {self.real} {full}({', '.join([self.real] * len(args))})")
        return self.emit(f"call {self.real} {full}({', '.join(f'{self.real} {arg}' for arg in args)})")

    def fma(self, a: str, b: str, c: str) -> str:
        return self.intrinsic("fmuladd", a, b, c)

    def compare(self, relation: str, a: str, b: str) -> str:
        return self.arithmetic(f"fcmp {relation}", a, b)

    def select(self, condition: str, yes: str, no: str) -> str:
        return self.emit(f"select {self.flag} {condition}, {self.real} {yes}, {self.real} {no}")

    def library(self, name: str, x: str) -> str:
        """A function of the C library, lane by lane."""
        self.declarations.add(f"declare double @{name}(double)")
        if self.width == 1:
            return self.emit(f"call double @{name}(double {x})")
        result = "poison"
        for lane in range(self.width):
            value = self.emit(f"extractelement {self.real} {x}, i32 {lane}")
            value = self.emit(f"call double @{name}(double {value})")
            result = self.emit(f"insertelement {self.real} {result}, double {value}, i32 {lane}")
        return result

    def _bits(self, x: str) -> str:
        return self.emit(f"bitcast {self.real} {x} to {self.whole}")

    def _from_bits(self, bits: str) -> str:
        return self.emit(f"bitcast {self.whole} {bits} to {self.real}")

    def _integer(self, op: str, a: str, n: int) -> str:
        return self.emit(f"{op} {self.whole} {a}, {n if self.width == 1 else f'splat (i64 {n})'}")

    def _polynomial(self, x: str, coefficients: list[float]) -> str:
        """Even and odd powers as two chains, which the processor runs side by side."""
        square = self.mul(x, x)
        halves = []
        for half in (coefficients[0::2], coefficients[1::2]):
            total = self.number(half[-1])
            for coefficient in reversed(half[:-1]):
                total = self.fma(total, square, self.number(coefficient))
            halves.append(total)
        return self.fma(halves[1], x, halves[0])

    def exp(self, x: str, *, minus_one: bool = False) -> str:
        """2^k e^r with |r| <= ln(2)/2. At the limits to which x is clamped, the bits of 2^k are 0 and inf."""
        x = self.select(self.compare("olt", x, self.number(-709)), self.number(-709), x)
        x = self.select(self.compare("ogt", x, self.number(709.43)), self.number(710), x)
        shifted = self.fma(x, self.number(1 / math.log(2)), self.number(_ROUNDER + 1023))
        k = self.sub(shifted, self.number(_ROUNDER + 1023))
        r = self.fma(k, self.number(-_LN2_LOW), self.fma(k, self.number(-_LN2_HIGH), x))
        tail = self._polynomial(r, _EXP_TAIL)
        growth = self.fma(self.mul(r, r), tail, r)
        scale = self._from_bits(self._integer("shl", self._bits(shifted), 52))
        return self.fma(scale, growth, self.sub(scale, self.number(1)) if minus_one else scale)

    def log(self, x: str) -> str:
        """x = 2^k (1 + f) with 1 + f between sqrt(1/2) and sqrt(2), and ln(1 + f) = 2 artanh(f/(2 + f))."""
        offset = self._integer("add", self._bits(x), (1023 << 52) - _SQRT_HALF_BITS)
        exponent = self._from_bits(self._integer("or", self._integer("lshr", offset, 52), 1075 << 52))
        k = self.sub(exponent, self.number(2.0**52 + 1023))
        mantissa = self._integer("add", self._integer("and", offset, (1 << 52) - 1), _SQRT_HALF_BITS)
        f = self.sub(self._from_bits(mantissa), self.number(1))
        s = self.div(f, self.add(f, self.number(2)))
        square = self.mul(s, s)
        tail = self.mul(square, self._polynomial(square, _LOG_TAIL))
        value = self.fma(k, self.number(math.log(2)), self.fma(s, self.sub(tail, f), f))
        value = self.select(
            self.compare("olt", x, self.number(_SMALLEST_NORMAL)), self.number(-math.inf), value
        )
        value = self.select(self.compare("olt", x, self.number(math.inf)), value, x)
        return self.select(self.compare("olt", x, self.number(0)), self.number(math.nan), value)

    def log1p(self, x: str) -> str:
        rounded = self.add(x, self.number(1))
        lost = self.div(self.sub(x, self.sub(rounded, self.number(1))), rounded)
        return self.add(self.log(rounded), self.select(self.compare("ord", lost, lost), lost, self.number(0)))

    def power(self, x: str, exponent: float, key: object) -> str:
        """Products and square roots where they do; otherwise one exp, on a log that all powers of x share."""
        if not (8 * exponent).is_integer() or abs(exponent) > 256:
            if exponent.is_integer():
                half = self.power(self.mul(x, x), exponent // 2, (key, "half"))
                return self.mul(half, x) if exponent % 2 else half
            return self.exp(self.mul(self.parameter(exponent, key), self.log(x)))
        if exponent < 0:
            return self.power(self.div(self.number(1), x), -exponent, key)
        if exponent == 1:
            return x
        if exponent < 1:
            root = self.intrinsic("sqrt", x)
            return self.power(root, 2 * exponent, key)
        part = exponent % 1 or (1 if exponent % 2 else exponent / 2)
        first = self.power(x, exponent - part, key)
        return self.mul(first, first if 2 * part == exponent else self.power(x, float(part), key))
