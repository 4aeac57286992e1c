"""The files that ``simulate`` and ``analyze`` make of their results."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from sg_brockett.analysis.comparison import Comparison
from sg_brockett.analysis.files import check_distinct, check_output, save_figure, writing
from sg_brockett.analysis.result import Result
from sg_brockett.analysis.table import write_csv
from sg_brockett.cli.terminal import tell
from sg_brockett.errors import ParameterError


def _files(arguments: Namespace) -> tuple[str | None, ...]:
    return arguments.csv, arguments.latex, arguments.report, arguments.animation


def check(arguments: Namespace) -> None:
    names = _files(arguments)
    for name in names:
        check_output(name, arguments.overwrite)
    check_distinct(*names)
    if arguments.animation and not arguments.animation.lower().endswith('.gif'):
        raise ParameterError('--animation makes a GIF; name a file that ends in .gif')


def write_report(results: list[Result], name: str) -> None:
    from sg_brockett.analysis.report import page

    with writing(name) as file:
        file.write(page(results))


def write(results: list[Result], arguments: Namespace) -> None:
    if arguments.animation:
        _write_animation(results[0], arguments.animation)
    if arguments.figures:
        _write_figures(results, arguments)
    if arguments.csv:
        with writing(arguments.csv) as file:
            write_csv(results, file)
    if arguments.latex:
        with writing(arguments.latex) as file:
            file.write(Comparison([(result.title, result) for result in results]).to_latex())
    if arguments.report:
        write_report(results, arguments.report)
    for name in filter(None, (arguments.figures, *_files(arguments))):
        tell(f'wrote {name}')


def _write_animation(result: Result, name: str) -> None:
    from sg_brockett.analysis.floor import animation

    if result.sweep is None:
        raise ParameterError('--animation shows a robot among obstacles, and this run has none')
    data = animation(result.sweep)
    with writing(name, binary=True) as file:
        file.write(data)


def _write_figures(results: list[Result], arguments: Namespace) -> None:
    from sg_brockett.analysis import figures

    named = dict(figures.comparison(results))
    for index, result in enumerate(results, 1):
        prefix = f'run{index}_' if len(results) > 1 else ''
        named |= {prefix + name: figure for name, figure in figures.of_run(result)}
        named |= {f'{prefix}docking_{n + 1}': figure for n, figure in figures.of_dockings(result)}
    folder = Path(arguments.figures)
    folder.mkdir(parents=True, exist_ok=True)
    files = {folder / f'{name}.{arguments.figure_format}': figure for name, figure in named.items()}
    for path in files:
        check_output(str(path), arguments.overwrite)
    for path, figure in files.items():
        save_figure(figure, path)
