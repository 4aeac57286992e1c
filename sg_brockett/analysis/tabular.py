"""A small table, for the terminal, a notebook, a spreadsheet and a paper. Text stays text."""

from __future__ import annotations

import csv
import io
import math
import re
import unicodedata
from collections.abc import Sequence
from html import escape
from textwrap import wrap
from typing import Any, NamedTuple

# Where a cell may begin: at the start, or after what a spreadsheet may take for a separator.
_FORMULA = re.compile(r'(^|;)(?=[\s"]*[=+@-])')
_GREEK = re.compile(r'GREEK (SMALL|CAPITAL) LETTER (\w+)')
_UNLIKE_LATIN = 'ΓΔΘΛΞΠΣΥΦΨΩ'  # the capitals for which LaTeX has commands
_LIKE_LATIN = dict(zip('ΑΒΕΖΗΙΚΜΝΟΡΤΧο', 'ABEZHIKMNOPTXo', strict=True))  # noqa: RUF001
_MATHS = {'≤': 'le', '≥': 'ge', '≠': 'ne', '≈': 'approx', '∞': 'infty', '‖': '|', 'ς': 'varsigma'}
_TITLE = 10  # letters in a line of a column's title
_RULE = r'\hline\noalign{\smallskip}'  # An exponent would touch a bare one.
_LATEX = {
    **{c: f'\\{c}' for c in '&%$#_{}'},
    **{c: f'{{{c}}}' for c in '[]*'},  # After \\ they would be its arguments.
    **{c: f'$\\{name}$' for c, name in _MATHS.items()},
    **{chr(ord('₀') + digit): f'$_{digit}$' for digit in range(10)},
    **_LIKE_LATIN,
    '\\': r'\textbackslash{}',
    '~': r'\textasciitilde{}',
    '^': r'\textasciicircum{}',
    '<': r'\textless{}',
    '>': r'\textgreater{}',
    '|': r'\textbar{}',
    '`': r'\textasciigrave{}',
    '"': r'\texttt{"}',
    '\N{MINUS SIGN}': '$-$',
}


def visible(text: str) -> str:
    """With line breaks and the terminal's codes spelt out."""
    return ''.join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def as_text(cell: str) -> str:
    """So that a spreadsheet takes no part of it for a formula, nor for a new row.

    >>> print(as_text('=1'), as_text('a;=1'), as_text('a\\r=1'))
    '=1 a;'=1 a\\r=1
    """
    return _FORMULA.sub(r"\1'", visible(cell))


def as_label(text: str) -> str:
    """So that Matplotlib neither typesets it, nor leaves it out of a legend."""
    return ' ' * text.startswith('_') + visible(text).replace('$', r'\$')


def _latex_letter(letter: str) -> str:
    greek = _GREEK.fullmatch(unicodedata.name(letter, ''))
    if letter in _LATEX or not greek:
        return _LATEX.get(letter, letter)
    name = greek[2].lower().replace('lamda', 'lambda')
    return f'$\\{name.capitalize() if letter in _UNLIKE_LATIN else name}$'


def shown(cell: Any) -> str:
    if isinstance(cell, tuple):
        return f'({", ".join(map(shown, cell))})'
    if isinstance(cell, float):
        return '-' if math.isnan(cell) else f'{cell:.4g}'
    return '-' if cell is None else visible(str(cell))


def _latex(cell: Any) -> str:
    text = shown(cell)
    if isinstance(cell, str | bool | tuple):
        return re.sub('-(?=-)', '-{}', ''.join(map(_latex_letter, text)))
    if text == '-':
        return '--'
    text = re.sub(r'e(.\d+)', lambda power: rf'\times10^{{{int(power[1])}}}', text)
    return '$' + text.replace('inf', r'\infty') + '$'


def _title(cell: Any) -> str:
    """A long one is stacked, so that a table fits on its page."""
    if not isinstance(cell, str) or len(lines := wrap(cell, _TITLE, break_long_words=False)) < 2:
        return _latex(cell)
    return r'\shortstack{' + r'\\'.join(rf'\strut {_latex(line)}' for line in lines) + '}'


class Table(NamedTuple):
    """A cell is text, a number, a tuple of numbers, or None."""

    header: Sequence[Any]
    rows: Sequence[Sequence[Any]]
    notes: Sequence[str] = ()

    @property
    def _is_text(self) -> list[bool]:
        """For each column; the others are set flush right."""
        columns = range(len(self.header))
        return [any(isinstance(row[index], str) for row in self.rows) for index in columns]

    def text(self) -> str:
        lines = [list(map(shown, row)) for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        sides = ['<' if is_text else '>' for is_text in self._is_text]
        layout = '  '.join(f'{{:{side}{width}}}' for side, width in zip(sides, widths, strict=True))
        padded = (layout.format(*line).rstrip() for line in lines)
        return '\n'.join((*padded, *map(visible, self.notes)))

    def html(self) -> str:
        sides = ['left' if is_text else 'right' for is_text in self._is_text]

        def line(row: Sequence[Any], tag: str) -> str:
            cells = (
                f'<{tag} style="text-align: {side}">{escape(shown(cell))}</{tag}>'
                for cell, side in zip(row, sides, strict=True)
            )
            return f'<tr>{"".join(cells)}</tr>'

        body = ''.join(line(row, 'td') for row in self.rows)
        notes = ''.join(f'<p>{escape(visible(note))}</p>' for note in self.notes)
        head = line(self.header, 'th')
        return f'<table><thead>{head}</thead><tbody>{body}</tbody></table>{notes}'

    def csv(self) -> str:
        """With every digit, and without the notes."""
        file = io.StringIO()
        csv.writer(file, lineterminator='\n').writerows(
            [as_text(cell) if isinstance(cell, str) else cell for cell in row]
            for row in (self.header, *self.rows)
        )
        return file.getvalue()

    def latex(self) -> str:
        """A ``tabular`` that needs no package. The notes are comments, for the caption."""
        cells = (map(_title, self.header), *(map(_latex, row) for row in self.rows))
        header, *rows = (' & '.join(row) + r' \\' for row in cells)
        sides = ''.join('l' if is_text else 'r' for is_text in self._is_text)
        lines = (
            *(f'% {visible(note)}' for note in self.notes),
            rf'\begin{{tabular}}{{{sides}}}',
            *(_RULE, header, _RULE, *rows, r'\hline'),
            r'\end{tabular}',
        )
        return '\n'.join(lines) + '\n'
