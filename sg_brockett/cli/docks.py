"""``sg_brockett docks``: lists the taught docks, draws one, removes one, and brings it back."""

from __future__ import annotations

import time
from argparse import Namespace
from typing import Any

from sg_brockett.analysis.files import check_figure, save_figure
from sg_brockett.analysis.taught_dock import draw, plan_of, sketch
from sg_brockett.cli.terminal import markdown_table, print_json, printable, tell
from sg_brockett.errors import ParameterError
from sg_brockett.parameters.declaration import Settings, unknown_name
from sg_brockett.parameters.reading import overridden, read_assignments, read_file
from sg_brockett.parking.docking.dock_folder import DockFolder
from sg_brockett.parking.docking.taught import TaughtDock
from sg_brockett.plants.unicycle import Unicycle

_COLUMNS = ('name', 'written', 'taught by', 'direction', 'in the map', 'earlier teachings')


def main(arguments: Namespace) -> int:
    stored = read_file(arguments.config, arguments.namespace) if arguments.config else {}
    settings = Unicycle(overridden(stored, read_assignments(arguments.assignments))).settings
    folder = DockFolder(settings['dock_folder'])
    if arguments.action == 'list':
        return _list(folder, arguments.json)
    name = arguments.name.strip()
    if arguments.action == 'restore':
        print(printable(_restore(folder, name)))
    elif name not in folder.names:
        if folder.kept(name):
            raise ParameterError(f'dock {name!r} has been removed; docks restore brings it back')
        why = unknown_name('dock', name, folder.names) if folder.names else 'it has no taught docks'
        raise ParameterError(f'{folder.location}: {why}')
    elif arguments.action == 'remove':
        kept = folder.path(name).rename(folder.next_kept(name))
        print(printable(f'removed {name!r}; it is kept as {kept}, for docks restore'))
    else:
        _show(folder, name, settings, arguments)
    return 0


def _restore(folder: DockFolder, name: str) -> str:
    """The file that was kept last changes places with the present one, if there is one."""
    if not (kept := folder.kept(name)):
        raise ParameterError(f'{folder.location} has no removed or earlier file of dock {name!r}')
    path, words = folder.path(name), f'restored {name!r} from {kept[-1]}'
    if name in folder.names:
        words += f'; the file that it had is kept as {path.rename(folder.next_kept(name))}'
    kept[-1].rename(path)
    return words


def _facts(folder: DockFolder, name: str, dock: TaughtDock) -> dict[str, Any]:
    path, stored = folder.path(name), dock.to_json()
    return {
        'name': name,
        'file': str(path),
        'written': time.strftime('%Y-%m-%d %H:%M', time.localtime(path.stat().st_mtime)),
        'senses': dock.senses,
        'points': len(dock.view),
        **{key: stored[key] for key in ('direction', 'marker', 'marker_id', 'map_pose')},
        'earlier': len(folder.kept(name)),
    }


def _table(docks: list[dict[str, Any]]) -> str:
    rows = []
    for dock in docks:
        place = ', '.join(f'{number:.2f}' for number in dock['map_pose'] or ()) or 'no'
        words = (dock[key] for key in ('name', 'written', 'senses', 'direction'))
        rows.append([*map(printable, words), place, str(dock['earlier'])])
    return markdown_table(_COLUMNS, rows)


def _list(folder: DockFolder, as_json: bool) -> int:
    files = sorted(folder.location.iterdir()) if folder.location.exists() else []
    stems = (file.name.rpartition('.json.') for file in files)
    removed = sorted({stem for stem, _, end in stems if stem and end.isdigit()} - {*folder.names})
    sound, damaged = folder.read_all()
    docks = [_facts(folder, name, dock) for name, dock in sound.items()]
    if as_json:
        found = {'docks': docks, 'removed': removed, 'damaged': damaged}
        print_json({'folder': str(folder.location), **found})
        return 0
    print(printable(f'{"Taught docks" if docks else "No taught docks"} in {folder.location}'))
    if docks:
        print(_table(docks))
    for problem in damaged.values():
        print(printable(f'DAMAGED: {problem}'))
    if removed:
        print(printable(f'Removed, and kept for docks restore: {", ".join(removed)}'))
    return 0


def _show(folder: DockFolder, name: str, settings: Settings, arguments: Namespace) -> None:
    dock = folder.read(name)
    facts, plan = _facts(folder, name, dock), plan_of(dock, settings)
    if arguments.figure:
        check_figure(arguments.figure, arguments.overwrite)
        save_figure(draw(plan, name), arguments.figure)
        tell(f'wrote {arguments.figure}')
    if arguments.json:
        print_json(facts | {'view': dock.to_json()['view']})
    else:
        print(f'{_table([facts])}\n\n{sketch(plan)}')
