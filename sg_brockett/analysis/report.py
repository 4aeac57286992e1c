"""One self-contained HTML page for one or more runs."""

from __future__ import annotations

import base64
import io
from collections.abc import Iterable, Iterator
from html import escape

from matplotlib.figure import Figure
from PIL import Image

from sg_brockett.analysis import figures, summary
from sg_brockett.analysis.player import SCRIPT, SCRIPT_HASH, player
from sg_brockett.analysis.result import Result
from sg_brockett.analysis.summary import number

_PICTURE_BUDGET = 4_000_000  # bytes; runs beyond it get their tables only

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'{policy}">
<title>sg_brockett report</title><style>
body {{ font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: white;
  max-width: 72rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }}
h2 {{ border-bottom: 2px solid #1f77b4; margin-top: 2.5rem; }}
h3 {{ margin: 0 0 .3rem; }}
.grid {{ display: grid; gap: 1.2rem 2.5rem; margin: 1rem 0;
  grid-template-columns: repeat(auto-fill, minmax(min(28rem, 100%), 1fr)); }}
table {{ border-collapse: collapse; width: 100%; }}
th, td {{ text-align: left; vertical-align: top; padding: .15rem .8rem .15rem 0;
  border-top: 1px solid #e1e5ea; white-space: pre-line; }}
th {{ font-weight: normal; color: #5a6572; white-space: nowrap; }}
.grid th, .docking th {{ width: 9.5rem; }}
.docking {{ margin: 2rem 0; }}
img {{ width: 100%; }}
.player svg {{ width: 100%; max-height: 70vh; border: 1px solid #e1e5ea; }}
.player input {{ width: 60%; vertical-align: middle; }}
summary {{ cursor: pointer; }}
</style></head><body><h1>sg_brockett report</h1>
{body}{script}
</body></html>
"""


def _table(rows: Iterable[tuple[str, str]]) -> str:
    cells = (f'<tr><th>{escape(label)}</th><td>{escape(text)}</td></tr>' for label, text in rows)
    return f'<table>{"".join(cells)}</table>'


def image(name: str, figure: Figure) -> str:
    # Plots have few colours, and a palette makes them a third of the size.
    buffer = io.BytesIO()
    picture = Image.open(io.BytesIO(figures.render(figure, 'png'))).convert('RGB')
    picture.quantize(128).save(buffer, 'png')
    data = base64.b64encode(buffer.getvalue()).decode()
    return f'<img alt="{name}" src="data:image/png;base64,{data}">'


def _pictures(named: Iterable[tuple[str, Figure]]) -> str:
    return f'<div class="grid">{"".join(image(*each) for each in named)}</div>'


def _dockings(result: Result, has_room: bool) -> Iterator[str]:
    drawn = dict(figures.of_dockings(result)) if has_room else {}
    for index, (title, rows) in enumerate(summary.docking_sections(result.facts)):
        picture = image(f'docking {index + 1}', drawn[index]) if index in drawn else ''
        yield f'<section class="docking"><h3>{escape(title)}</h3>{picture}{_table(rows)}</section>'


def _comparison(results: list[Result]) -> str:
    rows = [
        ('run', 'plant', 'status', 'time to arrive', 'over its bound', 'final error', 'path length')
    ]
    for index, result in enumerate(results, 1):
        facts = result.facts
        goal = facts['goals'][-1] if facts['goals'] else {}
        rows.append(
            (
                f'{index}: {result.title}',
                facts['plant'],
                facts['status'] or '-',
                number(goal.get('time_to_arrive'), 's'),
                number(goal.get('time_ratio')),
                number(goal.get('final_error')),
                number(facts.get('path_length'), 'm'),
            )
        )
    lines = (
        '<tr>' + ''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in row) + '</tr>'
        for row, tag in zip(rows, ['th'] + ['td'] * len(results), strict=True)
    )
    pictures = _pictures(figures.comparison(results))
    return f'<h2>Comparison</h2>{pictures}<table>{"".join(lines)}</table>'


def page(results: list[Result]) -> str:
    parts = [_comparison(results)] if len(results) > 1 else []
    for index, result in enumerate(results, 1):
        parts.append(f'<h2>{f"{index}: " if len(results) > 1 else ""}{escape(result.title)}</h2>')
        parts.append(f'<p>{escape(summary.outcome(result.facts))}</p>')
        has_room = sum(map(len, parts)) < _PICTURE_BUDGET
        if has_room:
            parts += [player(result.sweep)] if result.sweep else []
            parts.append(_pictures(figures.of_run(result)))
        else:
            parts.append('<p>Pictures are left out to keep this page small; see --figures.</p>')
        parts += _dockings(result, has_room)
        blocks = (
            f'<section><h3>{title}</h3>{_table(rows)}</section>'
            for title, rows in summary.sections(result.facts)
        )
        parts.append(f'<div class="grid">{"".join(blocks)}</div>')
        lists = {
            'Parameters': {k: str(v) for k, v in (result.facts.get('parameters') or {}).items()},
            'Topics': {
                name: f'{topic["count"]} of {topic["type"]}'
                for name, topic in result.facts.get('topics', {}).items()
            },
        }
        parts += [
            f'<details><summary>{title}</summary>{_table(rows.items())}</details>'
            for title, rows in lists.items()
            if rows
        ]
    plays = any(result.sweep for result in results)
    return _PAGE.format(
        body='\n'.join(parts),
        policy=f"; script-src '{SCRIPT_HASH}'" * plays,
        script=f'<script>{SCRIPT}</script>' * plays,
    )
