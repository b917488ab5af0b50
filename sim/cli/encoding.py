"""Output to a stream that lacks some of our signs, as a pipe or a file does on Windows."""

import codecs
import io
import sys

_PLAIN = {"−": "-", "–": "-", "×": "x", "…": "...", "±": "+/-", "≥": ">=", "→": "->", "∞": "inf"}
_PLAIN |= {"₂": "2", "²": "^2", "·": "*", "ρ": "rho", "ε": "epsilon", "λ": "lambda"}


def spell_plainly() -> None:
    """Have standard output spell out what it cannot encode. A lost minus would mislead."""
    codecs.register_error("pvshare", _spelt)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="pvshare")


def _spelt(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return _PLAIN.get(error.object[error.start], "?"), error.start + 1
