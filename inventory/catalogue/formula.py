"""Arithmetic formulas as data. They are parsed into a tree of known operations, and never run as code."""

import ast
import math
import warnings
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from inventory.base.places import NOWHERE, Place
from inventory.base.problems import refusal
from inventory.base.text import listing, shorten
from sampling.arrays import Floats

MAX_LENGTH = 500
MAX_DEPTH = 60

# Each operation, with how a spreadsheet writes it.
_OPERATORS: dict[type[ast.AST], tuple[Callable[..., Any], str]] = {
    ast.Add: (np.add, "+"),
    ast.Sub: (np.subtract, "-"),
    ast.Mult: (np.multiply, "*"),
    ast.Div: (np.divide, "/"),
    ast.Pow: (np.power, "^"),
    ast.Gt: (np.greater, ">"),
    ast.GtE: (np.greater_equal, ">="),
    ast.Lt: (np.less, "<"),
    ast.LtE: (np.less_equal, "<="),
}
# There is no `log`: it is natural in the papers and decimal in spreadsheets.
_FUNCTIONS: dict[str, Callable[..., Any]] = {"exp": np.exp, "ln": np.log, "log10": np.log10, "sqrt": np.sqrt}


@dataclass(frozen=True)
class Formula:
    text: str
    variables: frozenset[str]
    tree: ast.expr = field(compare=False, repr=False)

    def __call__(self, values: Mapping[str, ArrayLike]) -> Floats:
        """Evaluate on arrays. What is undefined comes back as NaN or infinity, for the caller to refuse."""
        with np.errstate(all="ignore"):
            return np.asarray(_evaluate(self.tree, values), dtype=np.float64)

    @property
    def always_rises(self) -> bool:
        """True if its form alone shows that it cannot fall as any variable grows."""
        return _rises(self.tree)

    def for_spreadsheet(self, cells: Mapping[str, str]) -> str:
        """The same arithmetic with cell references for variables, and no leading `=`."""
        return _render(self.tree, cells)


def parse_formula(text: str, variables: Collection[str], at: Place = NOWHERE) -> Formula:
    formula = _parse(text) if len(text) <= MAX_LENGTH else None
    if formula is None or not formula.variables <= set(variables):
        raise refusal(
            "bad_formula",
            at,
            formula=shorten(text),
            most=MAX_LENGTH,
            functions=listing(_FUNCTIONS),
            variables=listing(variables),
        )
    return formula


@lru_cache(maxsize=1024)
def _parse(text: str) -> Formula | None:
    if "#" in text:  # Python would drop the rest as a comment
        return None
    source = text.strip().translate(str.maketrans({"^": "**", "·": "*", "×": "*", "−": "-", "–": "-", "²": "**2"}))
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval").body
        return Formula(text.strip(), frozenset(_names(tree, 0)), tree)
    except (SyntaxError, ValueError, OverflowError, RecursionError, MemoryError):
        return None


def _names(node: ast.expr, depth: int) -> set[str]:
    """The variables under a node. Raises ValueError on anything but plain arithmetic."""
    parts: list[ast.expr]
    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool) and math.isfinite(value):
            return set()
        case ast.Name(id=name):
            return {name}
        case ast.UnaryOp(op=ast.USub() | ast.UAdd(), operand=operand):
            parts = [operand]
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            parts = [left, right]
        case ast.Compare(left=left, ops=[comparison], comparators=[right]) if type(comparison) in _OPERATORS:
            parts = [left, right]
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _FUNCTIONS:
            parts = [argument]
        case _:
            raise ValueError("not arithmetic")
    if depth > MAX_DEPTH:
        raise ValueError("too deep")
    return set().union(*(_names(part, depth + 1) for part in parts))


def _evaluate(node: ast.expr, values: Mapping[str, ArrayLike]) -> Any:
    match node:
        case ast.Constant(value=int() | float() as value):
            return np.float64(value)
        case ast.Name(id=name):
            return np.asarray(values[name], dtype=np.float64)
        case ast.UnaryOp(op=sign, operand=operand):
            return -_evaluate(operand, values) if isinstance(sign, ast.USub) else _evaluate(operand, values)
        case ast.BinOp(left=left, op=op, right=right):
            return _OPERATORS[type(op)][0](_evaluate(left, values), _evaluate(right, values))
        case ast.Compare(left=left, ops=[comparison], comparators=[right]):
            return 1.0 * _OPERATORS[type(comparison)][0](_evaluate(left, values), _evaluate(right, values))
        case ast.Call(func=ast.Name(id=name), args=[argument]):
            return _FUNCTIONS[name](_evaluate(argument, values))
    raise AssertionError(node)


def _render(node: ast.expr, cells: Mapping[str, str]) -> str:
    # Every operation is bracketed, because spreadsheets bind a minus sign tighter than a power.
    match node:
        case ast.Constant(value=value):
            return repr(value).upper()
        case ast.Name(id=name):
            return cells[name]
        case ast.UnaryOp(op=sign, operand=operand):
            return f"({'-' if isinstance(sign, ast.USub) else ''}{_render(operand, cells)})"
        case ast.BinOp(left=left, op=op, right=right):
            return f"({_render(left, cells)}{_OPERATORS[type(op)][1]}{_render(right, cells)})"
        case ast.Compare(left=left, ops=[comparison], comparators=[right]):
            return f"IF({_render(left, cells)}{_OPERATORS[type(comparison)][1]}{_render(right, cells)},1,0)"
        case ast.Call(func=ast.Name(id=name), args=[argument]):
            return f"{name.upper()}({_render(argument, cells)})"
    raise AssertionError(node)


def _rises(node: ast.expr) -> bool:
    match node:
        case ast.Constant() | ast.Name():
            return True
        case ast.BinOp(left=left, op=ast.Add() | ast.Mult(), right=right):
            return _rises(left) and _rises(right)
        case ast.BinOp(left=left, op=ast.Pow() | ast.Div(), right=ast.Constant()):
            return _rises(left)
    return False
