"""Rational functions, kept as products of sparse polynomials with whole coefficients. Every step is counted.

Twenty steps that may each be repeated have a short formula as a product, and a million terms when multiplied out.
So only a sum multiplies anything out, and only what its two sides do not share.

sympy has polynomials too, but its division and its greatest common divisor cannot be stopped once begun, and a ring
of its own must know all its variables beforehand.
"""

import heapq
import math
from collections.abc import Hashable, Iterator, Mapping
from fractions import Fraction
from functools import reduce
from operator import or_

from graphmodel import limits
from graphmodel.errors import LimitError

# A monomial is one integer with a field for each variable's exponent, so that multiplying two is adding them.
Terms = dict[int, int]  # monomial -> coefficient, never 0

_FIELD = limits.FORMULA_POWER.bit_length() + 1  # bits; the highest stays clear, to show a carry or a borrow


class Ring:
    """The variables met so far, and the work that is left."""

    def __init__(self) -> None:
        self.variables: dict[Hashable, int] = {}
        self._guards = 0
        self._steps = 0

    def monomial(self, variable: Hashable) -> int:
        shift = _FIELD * self.variables.setdefault(variable, len(self.variables))
        self._guards |= 1 << (shift + _FIELD - 1)
        self.spend(len(self.variables))
        return 1 << shift

    def spend(self, steps: int, bits: int = 0) -> None:
        """Count `steps` on coefficients of so many `bits`."""
        if bits > limits.FORMULA_BITS:
            raise LimitError(
                f"its exact coefficients would have thousands of digits: over {limits.FORMULA_BITS:,} bits"
            )
        self._steps += steps * (1 + bits // 500)
        if self._steps > limits.FORMULA_STEPS:
            raise LimitError(f"working it out takes more than {limits.FORMULA_STEPS:,} steps")

    def product(self, first: Terms, second: Terms) -> Terms:
        self._spend_on_terms(len(first) * len(second), _bits(first) + _bits(second))
        terms: Terms = {}
        for a, x in first.items():
            for b, y in second.items():
                terms[a + b] = terms.get(a + b, 0) + x * y
        if any(monomial & self._guards for monomial in terms):
            raise LimitError(f"its powers would be too high: over {limits.FORMULA_POWER:,}")
        return {monomial: value for monomial, value in terms.items() if value}

    def quotient(self, dividend: Terms, divisor: Terms) -> Terms | None:
        """The quotient, if nothing is left over. The lowest terms go first, so most failures show at once."""
        lowest, bits = min(divisor), _bits(dividend)
        self._spend_on_terms(len(dividend), 0)
        if not self._divides(max(divisor), max(dividend)) or dividend[max(dividend)] % divisor[max(divisor)]:
            return None
        ceiling = reduce(or_, dividend)  # no exponent passes this; without it 1/(1-p) would run on as a series
        left, waiting, quotient = dict(dividend), sorted(dividend), {}
        while waiting:
            monomial = heapq.heappop(waiting)
            value, remainder = divmod(left[monomial], divisor[lowest])
            if not left[monomial]:
                continue
            if remainder or not self._divides(lowest, monomial) or not self._divides(monomial, ceiling):
                return None
            self._spend_on_terms(2 * len(divisor), max(bits, value.bit_length()))
            quotient[step := monomial - lowest] = value
            for other, coefficient in divisor.items():
                if step + other not in left:
                    heapq.heappush(waiting, step + other)
                left[step + other] = left.get(step + other, 0) - value * coefficient
        return quotient

    def _divides(self, small: int, large: int) -> bool:
        return not (small | large) & self._guards and ((large | self._guards) - small) & self._guards == self._guards

    def _spend_on_terms(self, terms: int, bits: int) -> None:
        self.spend(terms * (1 + len(self.variables) // 32), bits)


def powers(monomial: int) -> Iterator[tuple[int, int]]:
    """The number and the exponent of each variable in a monomial."""
    while monomial:
        number = ((monomial & -monomial).bit_length() - 1) // _FIELD
        exponent = (monomial >> (_FIELD * number)) & ((1 << _FIELD) - 1)
        yield number, exponent
        monomial -= exponent << (_FIELD * number)


def shared_powers(terms: Terms) -> dict[int, int]:
    """Each variable, as a monomial, that divides all the terms, and how often."""
    shared = dict(powers(min(terms)))
    for monomial in terms:
        if not shared:
            break
        shared = {number: min(exponent, shared[number]) for number, exponent in powers(monomial) if number in shared}
    return {1 << (_FIELD * number): exponent for number, exponent in shared.items()}


def _bits(terms: Terms) -> int:
    return max(map(int.bit_length, terms.values()))


# The terms of a polynomial with no common divisor, whose lowest is positive. A frozenset remembers its hash.
Factor = frozenset[tuple[int, int]]

MOST_POWER = 64  # a higher power is better left as it is written
_OVERHEAD = 20  # the steps that any operation costs


class Formula:
    """`scale` times each factor to its power, which may be negative. It need not be in lowest terms.

    >>> p = Formula.variable(Ring(), "p")
    >>> ((1 - p * p) / (1 - p) - p).constant
    Fraction(1, 1)
    """

    __slots__ = ("factors", "ring", "scale")

    def __init__(self, ring: Ring, scale: Fraction | int, factors: Mapping[Factor, int] | None = None) -> None:
        self.ring, self.scale = ring, Fraction(scale)
        self.factors = {factor: power for factor, power in factors.items() if power} if factors and scale else {}
        ring.spend(_OVERHEAD + len(self.factors), _length_in_bits(self.scale))

    @classmethod
    def variable(cls, ring: Ring, name: Hashable) -> "Formula":
        return cls(ring, 1, {frozenset({(ring.monomial(name), 1)}): 1})

    @property
    def constant(self) -> Fraction | None:
        return None if self.factors else self.scale

    def __bool__(self) -> bool:
        return bool(self.scale)

    def __eq__(self, other: object) -> bool:
        """Whether the two are written alike."""
        return isinstance(other, Formula) and (self.scale, self.factors) == (other.scale, other.factors)

    def __hash__(self) -> int:
        return hash((self.scale, frozenset(self.factors.items())))

    def __neg__(self) -> "Formula":
        return Formula(self.ring, -self.scale, self.factors)

    def __mul__(self, other: "Formula") -> "Formula":
        factors = self.factors | {factor: self.factors.get(factor, 0) + n for factor, n in other.factors.items()}
        return Formula(self.ring, self.scale * other.scale, factors)

    def __truediv__(self, other: "Formula") -> "Formula":
        return self * other**-1

    def __pow__(self, exponent: int) -> "Formula":
        return Formula(self.ring, self.scale**exponent, {factor: n * exponent for factor, n in self.factors.items()})

    def __sub__(self, other: "Formula") -> "Formula":
        return self + -other

    def __rsub__(self, number: int) -> "Formula":
        return Formula(self.ring, number) - self

    def __add__(self, other: "Formula") -> "Formula":
        if not (self and other):
            return self or other
        if self.factors == other.factors:
            return Formula(self.ring, self.scale + other.scale, self.factors)
        shared = {f: min(self.factors.get(f, 0), other.factors.get(f, 0)) for f in self.factors | other.factors}
        unit = Fraction(
            math.gcd(self.scale.numerator, other.scale.numerator),
            math.lcm(self.scale.denominator, other.scale.denominator),
        )
        terms = self._multiplied_out(unit, shared)
        for monomial, value in other._multiplied_out(unit, shared).items():
            terms[monomial] = terms.get(monomial, 0) + value
        terms = {monomial: value for monomial, value in terms.items() if value}
        return Formula(self.ring, unit, shared)._times(terms)

    def cancelled(self) -> "Formula":
        """The same, with any factor split that another one divides."""
        formula = self
        while pair := formula._divisible():
            large, small, quotient = pair
            power = formula.factors[large]
            rest = formula.factors | {large: 0, small: formula.factors[small] + power}
            formula = Formula(self.ring, formula.scale, rest) * Formula(self.ring, 1)._times(quotient) ** power
        return formula

    def _divisible(self) -> tuple[Factor, Factor, Terms] | None:
        sums = {factor: dict(factor) for factor in self.factors if len(factor) > 1}
        for large, dividend in sums.items():
            for small, divisor in sums.items():
                if small is not large and (quotient := self.ring.quotient(dividend, divisor)):
                    return large, small, quotient
        return None

    def _multiplied_out(self, unit: Fraction, shared: Mapping[Factor, int]) -> Terms:
        terms = {0: int(self.scale / unit)}
        for factor in sorted(shared, key=len):
            for _ in range(self.factors.get(factor, 0) - shared[factor]):
                self.ring.spend(_OVERHEAD)
                terms = self.ring.product(terms, dict(factor))
        return terms

    def _times(self, terms: Terms) -> "Formula":
        """Times a polynomial, from which every factor of the denominator that divides it is cancelled."""
        if not terms:
            return Formula(self.ring, 0)
        content = math.gcd(*terms.values()) * (1 if terms[min(terms)] > 0 else -1)
        variables = shared_powers(terms)
        shift = sum(variable * power for variable, power in variables.items())
        terms = {monomial - shift: value // content for monomial, value in terms.items()}
        factors = dict(self.factors)
        for factor in (factor for factor in self.factors if len(factor) > 1):
            while factors[factor] < 0 and (quotient := self.ring.quotient(terms, dict(factor))):
                terms, factors[factor] = quotient, factors[factor] + 1
        found = {frozenset({(variable, 1)}): power for variable, power in variables.items()}
        if len(terms) > 1:
            found[frozenset(terms.items())] = 1
        return Formula(self.ring, self.scale, factors) * Formula(self.ring, content, found)


def _length_in_bits(number: Fraction) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())
