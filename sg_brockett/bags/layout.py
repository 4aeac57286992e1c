"""Which files make up a bag, and what its metadata.yaml claims."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path

from sg_brockett.errors import BagError, ParameterError
from sg_brockett.parameters import yaml_file

ZSTD_MAGIC = b'\x28\xb5\x2f\xfd'
_MAGIC = {
    b'\x89MCAP0\r\n': 'mcap',
    b'SQLite format 3\0': 'sqlite',
    b'#ROSBAG V2.0': 'ros1',
    ZSTD_MAGIC: 'zstd',
}
_PART = re.compile(r'(.*)_(\d+)\.(mcap|db3)(\.zstd)?')
# From Lyrical on: a counter, the bag's name, and the time at which that part was begun.
_DATED_PART = re.compile(r'(\d+)_(.*)_\d{4}(?:[-_T]?\d\d){5}\.(mcap|db3)(\.zstd)?')
_MAX_METADATA_BYTES = 16 * 2**20


@dataclass
class Layout:
    files: list[Path]
    topics: dict[str, tuple[str, int]] | None = None
    """The type and count of each topic, by metadata.yaml."""
    notes: list[str] = field(default_factory=list)


def storage_kind(path: Path) -> str | None:
    """By content, since files get renamed."""
    if not path.is_file():
        return None
    with path.open('rb') as file:
        start = file.read(16)
    return next((kind for magic, kind in _MAGIC.items() if start.startswith(magic)), None)


def _natural(path: Path) -> list[tuple[str, int]]:
    return [(text, int(number or 0)) for text, number in re.findall(r'(\D*)(\d*)', path.name)]


def _part(path: Path) -> tuple[str, int | None]:
    """What the parts of one split bag have in common, and the number of this one."""
    if part := _DATED_PART.fullmatch(path.name):
        return f'N_{part[2]}.{part[3]}', int(part[1])
    part = _PART.fullmatch(path.name)
    return (f'{part[1]}_N.{part[3]}', int(part[2])) if part else (path.name, None)


def _series(path: Path) -> str:
    return _part(path)[0]


def find_layout(path: Path) -> Layout:
    """The whole bag that ``path``, a folder or any file in it, belongs to."""
    if not path.exists():
        raise BagError(f'{path} does not exist')
    chosen = None if path.is_dir() or path.name == 'metadata.yaml' else path
    if chosen and not storage_kind(chosen):
        raise BagError(f'{path} is not a bag: it is neither MCAP, SQLite nor a ROS 1 bag')
    folder = path if path.is_dir() else path.parent
    present = sorted(filter(_is_storage, folder.iterdir()), key=_natural)
    present += [chosen] if chosen and chosen not in present else []
    layout = Layout([])
    listed = _read_metadata(folder / 'metadata.yaml', layout)
    if listed is not None:
        layout.files = _match(listed, present, layout.notes)
    if not layout.files or (chosen and chosen not in layout.files):
        layout = Layout(_without_metadata(path, chosen, present), None, layout.notes)
        if listed is None and storage_kind(layout.files[0]) != 'ros1':
            layout.notes.append('there is no usable metadata.yaml; the storage was read directly')
        numbers = {number for file in layout.files if (number := _part(file)[1]) is not None}
        if numbers and len(numbers) <= max(numbers):
            layout.notes.append('by the file names this is a split bag with parts missing')
    if chosen and len(layout.files) > 1:
        layout.notes.append(f'{chosen.name} is one of {len(layout.files)} parts; all were read')
    return layout


def _is_storage(path: Path) -> bool:
    try:
        return storage_kind(path) is not None
    except PermissionError:
        return False


def _read_metadata(path: Path, layout: Layout) -> list[str] | None:
    if not path.is_file():
        return None
    try:
        with path.open('rb') as file:
            info = yaml_file.load(file.read(_MAX_METADATA_BYTES))['rosbag2_bagfile_information']
        topics: dict[str, tuple[str, int]] = {}
        for entry in info['topics_with_message_count']:
            name, kind = entry['topic_metadata']['name'], entry['topic_metadata']['type']
            count = topics.get(name, ('', 0))[1] + int(entry['message_count'])
            topics[name.strip()] = kind.strip(), count
        names = [re.split(r'[/\\]', name)[-1] for name in info['relative_file_paths']]
    except (ParameterError, LookupError, TypeError, ValueError, AttributeError):
        return None
    layout.topics = topics
    return names


def _match(listed: list[str], present: list[Path], notes: list[str]) -> list[Path]:
    files = [file for file in present if file.name in listed]
    others = [file for file in present if file not in files]
    missing = sorted(set(listed) - {file.name for file in files})
    if missing and 0 < len(others) <= len(missing):
        notes.append(
            f'metadata.yaml names {", ".join(missing)}; '
            f'{", ".join(file.name for file in others)} was read in its place'
        )
        return sorted(files + others, key=_natural)
    if missing:
        notes.append(f'metadata.yaml names {", ".join(missing)}, which is missing or unreadable')
    if others and files:
        notes.append(f'not in metadata.yaml, so not read: {", ".join(f.name for f in others)}')
    return files


def _without_metadata(path: Path, chosen: Path | None, present: list[Path]) -> list[Path]:
    # A compressed part may lie beside its unpacked copy.
    present = [
        f for f in present if f == chosen or f.suffix != '.zstd' or f.with_suffix('') not in present
    ]
    if chosen:
        twin = chosen.with_suffix('')
        parts = [file for file in present if _series(file) == _series(chosen) and file != twin]
        return parts or [chosen]
    if not present:
        raise BagError(f'{path} is not a bag: it holds no MCAP, SQLite or ROS 1 bag file')
    if len({_series(file) for file in present}) > 1:
        raise BagError(f'{path} holds several bags; name one: {", ".join(f.name for f in present)}')
    return present
