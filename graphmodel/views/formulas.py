"""The part of `explain` that gives a result of a process as a formula, in text or LaTeX. Every number is exact."""

import re
from decimal import Context
from fractions import Fraction

from graphmodel import limits
from graphmodel.analyses.process_formulas import Call, Formulas, has_formula, uses_parameters
from graphmodel.analyses.results import Steps
from graphmodel.engines.symbolic.formula import Factor, Formula, powers
from graphmodel.errors import LimitError
from graphmodel.model.model import Model
from graphmodel.views.page import Page, Text

_GREEK = re.compile(
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|phi|chi|psi|omega"
    "|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Phi|Psi|Omega"
)
_ATOM = re.compile(r"\w+|[0-9.]+")

_Power = tuple[Factor, int, int]  # a sum, what it is divided by, and its exponent


def written(formula: Formula, latex: bool = False) -> str:
    """Raises LimitError if nobody could read it."""
    writer = _Writer(formula, latex)
    text = writer.formula(formula)
    if len(text) > limits.FORMULA_LENGTH:
        raise LimitError(f"it is longer than {limits.FORMULA_LENGTH:,} characters")
    return text


def parameters_in(formula: Formula) -> list[str]:
    variables = list(formula.ring.variables)
    return [name for i in _variables_in(formula) if isinstance(name := variables[i], str)]


def _variables_in(formula: Formula) -> list[int]:
    """Their numbers, in order, so that a call comes after all that its arguments hold."""
    variables, waiting = list(formula.ring.variables), [formula]
    found: set[int] = set()
    while waiting:
        new = {i for factor in waiting.pop().factors for monomial, _ in factor for i, _ in powers(monomial)} - found
        found |= new
        waiting += [argument for i in new if isinstance(call := variables[i], Call) for argument in call.arguments]
    return sorted(found)


class _Writer:
    def __init__(self, formula: Formula, latex: bool) -> None:
        self._latex, self._times = latex, r" \cdot " if latex else "*"
        self._texts: dict[int, str] = {}
        self._is_power: set[int] = set()
        variables = list(formula.ring.variables)
        for i in _variables_in(formula):
            variable = variables[i]
            if isinstance(variable, Call) and variable.function == "^":
                self._is_power.add(i)
            text = self._call(variable) if isinstance(variable, Call) else self._name(str(variable))
            self._texts[i] = text[: limits.FORMULA_LENGTH + 1]  # calls in calls can double it at each level

    def formula(self, formula: Formula) -> str:
        if sum(map(len, formula.factors)) > limits.FORMULA_LENGTH // 4:
            raise LimitError(f"it has {sum(map(len, formula.factors)):,} terms")
        scale = formula.scale
        above: list[_Power] = []
        below: list[_Power] = []
        for factor in sorted(formula.factors, key=lambda factor: (len(factor), sorted(factor))):
            power, unit = formula.factors[factor], _unit(factor)
            if unit.bit_length() * abs(power) > 4 * limits.FORMULA_LENGTH:
                unit = 1
            scale *= Fraction(unit) ** power
            (above if power > 0 else below).append((factor, unit, abs(power)))
        formula.ring.spend(0, max(abs(scale.numerator), scale.denominator).bit_length())
        divisor = _beyond_decimals(scale.denominator)
        if len(self._number(scale * divisor)) > len(f"{scale.numerator}{scale.denominator}") + 15:
            divisor = scale.denominator  # a power of 2 is shorter than its reciprocal
        sign, is_quotient = "-" if scale < 0 else "", bool(below) or divisor > 1
        top = self._product(abs(scale) * divisor, above, fenced=not self._latex if is_quotient else scale < 0)
        if not is_quotient:
            return sign + self._times.join(top)
        bottom = self._product(Fraction(divisor), below, fenced=not self._latex)
        if self._latex:
            return rf"{sign}\frac{{{self._times.join(top)}}}{{{self._times.join(bottom)}}}"
        return f"{sign}{'*'.join(top)} / " + (bottom[0] if len(bottom) == 1 else f"({'*'.join(bottom)})")

    def _product(self, number: Fraction, factors: list[_Power], fenced: bool) -> list[str]:
        """The parts of a product. A sum that stands alone needs no parentheses unless `fenced`."""
        parts = [self._number(number)] if number != 1 or not factors else []
        fenced = fenced or len(parts) + len(factors) > 1
        for factor, unit, power in factors:
            if len(factor) == 1:
                parts += [self._variable(i, n * power) for monomial, _ in factor for i, n in powers(monomial)]
            else:
                text = self._sum(factor, unit)
                parts.append(self._raised(self._fence(text) if fenced or power > 1 else text, power))
        return parts

    def _sum(self, factor: Factor, unit: int) -> str:
        text = ""
        for monomial, value in sorted(factor, key=lambda term: (sum(n for _, n in powers(term[0])), term[0])):
            parts = [self._number(Fraction(abs(value), unit))] if abs(value) != unit or not monomial else []
            parts += [self._variable(i, n) for i, n in powers(monomial)]
            text += (" - " if value < 0 else " + ") + self._times.join(parts)
            if len(text) > 2 * limits.FORMULA_LENGTH:
                break  # it is refused in any case
        return text[3:] if text[1] == "+" else "-" + text[3:]

    def _variable(self, i: int, power: int) -> str:
        return self._raised(self._fence(self._texts[i]) if i in self._is_power and power > 1 else self._texts[i], power)

    def _raised(self, text: str, power: int | str) -> str:
        return text if power == 1 else f"{text}^{{{power}}}" if self._latex else f"{text}^{power}"

    def _fence(self, text: str) -> str:
        return rf"\left({text}\right)" if self._latex else f"({text})"

    def _call(self, call: Call) -> str:
        texts = [self.formula(argument) for argument in call.arguments]
        if call.function == "^":
            base, exponent = (text if _ATOM.fullmatch(text) else self._fence(text) for text in texts)
            return self._raised(base, texts[1] if self._latex else exponent)
        if self._latex and call.function == "sqrt":
            return rf"\sqrt{{{texts[0]}}}"
        name = "\\" + call.function.replace("log", "ln") if self._latex else call.function
        return name + self._fence(", ".join(texts))

    def _name(self, name: str) -> str:
        if not self._latex or (len(name) == 1 and name.isascii() and name.isalpha()):
            return name
        if _GREEK.fullmatch(name):
            return "\\" + name
        return (r"\mathit{" if name.isascii() else r"\textit{") + name.replace("_", r"\_") + "}"

    def _number(self, number: Fraction) -> str:
        """For a number whose decimals come to an end."""
        context = Context(prec=number.numerator.bit_length() + number.denominator.bit_length())  # so it is exact
        exact = context.divide(number.numerator, number.denominator).normalize(context)
        if -5 < exact.adjusted() < 9:
            return f"{exact:f}"
        mantissa, _, exponent = f"{exact:e}".replace("+", "").partition("e")
        return rf"{mantissa} \cdot 10^{{{exponent}}}" if self._latex else f"{mantissa}e{exponent}"


def _unit(factor: Factor) -> int:
    """What to divide a sum by, so that it reads 1 - 0.07*p and not 100 - 7*p."""
    terms = dict(factor)
    largest, constant = max(map(abs, terms.values())), terms.get(0, 0)
    if largest > 4 and constant != 1 and _beyond_decimals(largest) == 1:
        return largest
    return 1 if largest < 10 or constant == 1 else 10 ** len(str(largest - 1))


def _beyond_decimals(denominator: int) -> int:
    """What is left of it without its twos and fives."""
    for prime in (2, 5):
        while denominator % prime == 0:
            denominator //= prime
    return denominator


def formula(model: Model, steps: Steps, latex: bool) -> Page:
    """With `latex` a formula was asked for, so its absence needs a reason."""
    if not has_formula(steps):
        return _none("only outcomes, reach, visits, routes and mason.determinant have one") if latex else []
    if not uses_parameters(model):
        return _none("no transition uses a parameter") if latex else []
    try:
        formulas = Formulas(model)
        found = formulas.of(steps)
        text = written(found, latex)
    except LimitError as error:
        return _none(str(error))
    except ZeroDivisionError:
        return _none("at other values of the parameters it would divide by 0, as in a loop with no way out")
    path, present = ".".join(map(str, steps)), model.parameters
    values = ", ".join(f"{name} = {present[name]:.15g}" for name in parameters_in(found))
    lines = [f"As a formula, {path} is", text, f"where {values}." if values else "whatever the parameters are."]
    return [Text(lines), Text(formulas.notes, "note")]


def _none(reason: str) -> Page:
    return [Text([f"No formula is given: {reason}."], "note")]
