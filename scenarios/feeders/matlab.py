"""Reads the little of MATLAB that case files use: matrices, arithmetic and indexed assignment.

Nothing is handed to an interpreter. The only operations are those in the tables below.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, NoReturn

import numpy as np

from ...grid.arrays import Floats, Ints
from ..errors import InputError

MAX_CELLS = 30_000_000
"""The values that one file may compute in all, which bounds time and memory."""

# A line of plain numbers is one token, `row`, which makes large files several times as fast.
_TOKEN = re.compile(
    r"""(?P<row>\n(?:[ \t]*-?[0-9]++(?:\.[0-9]*+)?(?:[eE][-+]?[0-9]++)?(?=[\s;%]))++
          (?=[ \t]*[;%\n]))
      | (?P<skip>(?:[ \t]+|[%\#].*|\.\.\..*\n?)+)
      | (?P<number>(?:[0-9]+(?:\.(?![*/^]|\.\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<name>[A-Za-z]\w*(?:\.[A-Za-z]\w*)*)
      | (?P<text>'[^'\n]*'|"[^"\n]*")
      | (?P<sign>\.[*/^]|.|\n)""",
    re.VERBOSE,
)
_FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {
    "abs": np.abs,
    "acos": np.arccos,
    "asin": np.arcsin,
    "atan": np.arctan,
    "cos": np.cos,
    "sin": np.sin,
    "sqrt": np.sqrt,
    "tan": np.tan,
}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}
_ENDS = (";", ",", "\n", "")


class _Token(NamedTuple):
    kind: str
    text: str
    line: int
    spaced: bool
    """Whether a blank comes before it: in brackets, `1 -2` is two values and `1 - 2` one."""


class Script:
    """`values` holds every variable as a matrix, with struct fields under dotted names.

    `columns` maps each function that may be called, such as `idx_bus`, to what it returns.
    """

    def __init__(self, text: str, name: str, columns: Mapping[str, Mapping[str, int]]) -> None:
        self.values: dict[str, Floats] = {}
        self.texts: set[str] = set()
        """Variables that hold text or cells, which nothing may compute with."""
        self.outputs = ["mpc"]
        self._name, self._columns, self._cells = name, columns, 0
        self._lines = _without_block_comments(text)
        self._tokens = _tokenise("\n".join(self._lines))
        self._now, self._next = next(self._tokens), next(self._tokens)
        try:
            with np.errstate(all="ignore"):
                self._read()
        except RecursionError:
            self._refuse("its brackets are nested too deeply")

    def _read(self) -> None:
        self._skip_ends()
        if self._accept("function"):
            self.outputs = self._names() if self._now.text == "[" else [self._take().text]
            self._expect("=")
            self._take()
            if self._accept("("):
                self._expect(")")
        while self._skip_ends():
            if self._now.text in ("end", "endfunction", "return"):
                self._take()
                if self._skip_ends():
                    self._refuse("it follows the end of the function")
                return
            self._statement()
            if self._now.text not in _ENDS:
                self._refuse()

    def _statement(self) -> None:
        if self._accept("define_constants"):
            for columns in self._columns.values():
                self.values |= {name: _scalar(value) for name, value in columns.items()}
        elif self._now.text == "[":
            names = self._names()
            self._expect("=")
            if not 0 < len(names) <= len(columns := self._columns.get(self._now.text, {})):
                self._refuse()
            self._take()
            self.values.update(zip(names, map(_scalar, columns.values()), strict=False))
        elif self._now.kind == "name":
            self._assign(self._take().text)
        else:
            self._refuse()

    def _assign(self, name: str) -> None:
        if self._now.text == "(" and name in self.values:
            target = self.values[name] = self._counted(self.values[name]).copy()
            rows, columns = self._subscripts(target)
            self._expect("=")
            value = self._sum()
            if value.shape not in ((1, 1), (len(rows), len(columns))):
                self._refuse("its two sides differ in size")
            target[np.ix_(rows, columns)] = value
            return
        self._expect("=")
        if self._now.kind == "text" or self._now.text == "{":
            if self._take().text == "{":
                while self._now.kind in ("text", "number", "row") or self._now.text in _ENDS[:3]:
                    self._take()
                self._expect("}")
            self.values.pop(name, None)
            self.texts.add(name)
        else:
            self.values[name] = self._sum()

    def _sum(self, listed: bool = False) -> Floats:
        value = self._product(listed)
        while self._now.text in ("+", "-"):
            if listed and self._now.spaced and not self._next.spaced:
                break
            value = self._apply(self._take().text, value, self._product(listed))
        return value

    def _product(self, listed: bool) -> Floats:
        value = self._signed(self._power, listed)
        while self._now.text in ("*", "/", ".*", "./"):
            value = self._apply(self._take().text, value, self._signed(self._power, listed))
        return value

    def _signed(self, operand: Callable[[bool], Floats], listed: bool) -> Floats:
        if self._accept("-"):
            return self._counted(-self._signed(operand, listed))
        return self._signed(operand, listed) if self._accept("+") else operand(listed)

    def _power(self, listed: bool) -> Floats:
        value = self._atom(listed)
        while self._now.text in ("^", ".^"):
            value = self._apply(self._take().text, value, self._signed(self._atom, listed))
        return value

    def _atom(self, listed: bool) -> Floats:
        if self._now.kind == "number":
            return _scalar(float(self._take().text))
        if self._accept("["):
            return self._matrix()
        if self._accept("("):
            value = self._sum()
            self._expect(")")
            return value
        name = self._now.text
        called = self._next.text == "(" and not (listed and self._next.spaced)
        if name in self.values:
            self._take()
            value = self.values[name]
            return value[np.ix_(*self._subscripts(value))] if called else value
        if name in _FUNCTIONS and called:
            self._take()
            return self._counted(_FUNCTIONS[name](self._atom(listed)))
        if name not in _CONSTANTS:
            self._refuse(f"{name!r} is unknown" if name.strip() else "it ends too soon")
        return _scalar(_CONSTANTS[self._take().text])

    def _matrix(self) -> Floats:
        rows: list[Floats] = []
        while self._skip_ends() and self._now.text != "]":
            parts = []
            if self._now.kind == "row":
                parts.append(np.array([self._now.text.split()], dtype=float))
                self._take()
            while self._now.text not in ("]", ";", "\n", ""):
                parts.append(self._counted(self._sum(listed=True)))
                ended = self._now.spaced or self._now.text in ("]", *_ENDS)
                if not self._accept(",") and not ended:
                    self._refuse()
            if len({len(part) for part in parts}) > 1:
                self._refuse("its parts differ in height")
            rows.append(np.concatenate(parts, axis=1))
            if (width := rows[-1].shape[1]) != rows[0].shape[1]:
                self._refuse(f"the row has {width} values and the first has {rows[0].shape[1]}")
        self._expect("]")
        return np.concatenate(rows) if rows else np.zeros((0, 0))

    def _subscripts(self, matrix: Floats) -> tuple[Ints, Ints]:
        self._expect("(")
        rows = self._subscript(matrix.shape[0])
        self._expect(",")
        columns = self._subscript(matrix.shape[1])
        self._expect(")")
        self._spend(len(rows) * len(columns))
        return rows, columns

    def _subscript(self, size: int) -> Ints:
        if self._accept(":"):
            return np.arange(size)
        first = self._positions(size)
        if not self._accept(":"):
            return first
        last = self._positions(size)
        if len(first) != 1 or len(last) != 1:
            self._refuse()
        return np.arange(first[0], last[0] + 1)

    def _positions(self, size: int) -> Ints:
        values = (_scalar(size) if self._accept("end") else self._sum()).ravel(order="F")
        if not ((values >= 1) & (values <= size) & (values % 1 == 0)).all():
            self._refuse(f"an index is not a whole number from 1 to {size}")
        return values.astype(np.int64) - 1

    def _apply(self, operator: str, left: Floats, right: Floats) -> Floats:
        # On matrices, MATLAB's undotted * / ^ are linear algebra, which no case file needs.
        one_left, one_right = left.size == 1, right.size == 1
        by_element = {"*": one_left or one_right, "/": one_right, "^": one_left and one_right}
        if not by_element.get(operator, one_left or one_right or left.shape == right.shape):
            self._refuse(f"the sizes on the two sides of {operator} do not fit")
        return self._counted(_OPERATORS[operator[-1]](left, right))

    def _names(self) -> list[str]:
        self._expect("[")
        names = []
        while self._now.kind == "name" or self._now.text == "~":
            names.append(self._take().text)
            self._accept(",")
        self._expect("]")
        return names

    def _counted(self, value: Floats) -> Floats:
        self._spend(value.size)
        return value

    def _spend(self, cells: int) -> None:
        self._cells += cells
        if self._cells > MAX_CELLS:
            self._refuse(f"the file computes more than the limit of {MAX_CELLS:,} values")

    def _take(self) -> _Token:
        token, self._now, self._next = self._now, self._next, next(self._tokens)
        return token

    def _accept(self, text: str) -> bool:
        return self._now.text == text and bool(self._take())

    def _expect(self, text: str) -> None:
        if not self._accept(text):
            self._refuse()

    def _skip_ends(self) -> bool:
        """Whether anything is left."""
        while self._now.text in _ENDS[:3]:
            self._take()
        return self._now.kind != "end"

    def _refuse(self, reason: str = "") -> NoReturn:
        line = self._now.line
        shown = " ".join(self._lines[line - 1][:200].split())[:80]
        raise InputError(
            f"{self._name}, line {line}: cannot understand {shown!r}{reason and ': '}{reason}. "
            "The file is read and never run, so keep to matrices and plain arithmetic, "
            "or write it again with MATPOWER's savecase"
        )


def _scalar(value: float) -> Floats:
    return np.array(value, dtype=float, ndmin=2)


def _without_block_comments(text: str) -> list[str]:
    lines, depth = [], 0
    for line in re.split(r"\r\n|\r|\n", text):
        depth += line.strip() == "%{"
        lines.append("" if depth else line)
        depth -= depth > 0 and line.strip() == "%}"
    return lines


def _tokenise(text: str) -> Iterator[_Token]:
    line, spaced = 1, False
    for match in _TOKEN.finditer(text):
        if match.lastgroup == "row":
            yield _Token("sign", "\n", line, spaced)
            yield _Token("row", match[0].strip(), line + 1, True)
        elif match.lastgroup != "skip":
            yield _Token(match.lastgroup or "", match[0], line, spaced)
        line, spaced = line + match[0].count("\n"), match.lastgroup == "skip"
    while True:
        yield _Token("end", "", line, False)
