"""Reads a scene: a file of shapes, or a Nav2 map's YAML with its image."""

from __future__ import annotations

import cmath
import re
from pathlib import Path
from typing import Any

import numpy as np

from sg_brockett.errors import ParameterError
from sg_brockett.parameters.declaration import unknown_name
from sg_brockett.parameters.reading import read_yaml, shipped_directory
from sg_brockett.parking.arrays import Array
from sg_brockett.parking.perception.grid import MAX_CELLS
from sg_brockett.plants.world.scene import Scene, box

_KINDS = ('boxes', 'circles', 'polygons')
_FARTHEST = 1000.0  # metres, of a coordinate or a size


def scene_path(name: str) -> Path:
    """``name`` is a path, or the bare name of a shipped scene."""
    path = Path(name).expanduser()
    if re.fullmatch(r'\w+', name) and not path.is_file():
        shipped = shipped_directory() / 'config' / 'scenes' / f'{name}.yaml'
        return shipped if shipped.is_file() else path
    return path


def read_scene(name: str) -> Scene:
    path = scene_path(name)
    try:
        content = read_yaml(path)
        if not isinstance(content, dict):
            raise ParameterError(f'expected {", ".join(_KINDS)}, or a map with an image')
        return _map(content, path.parent) if 'image' in content else scene_of(content)
    except OSError as error:
        raise ParameterError(
            f'cannot read {error.filename or name}: {error.strerror or error}'
        ) from None
    except ParameterError as error:
        raise ParameterError(f'scene {name}: {error}') from None


def scene_of(content: dict[str, Any]) -> Scene:
    for key, shapes in content.items():
        if key not in _KINDS:
            raise unknown_name('kind of shape', key, _KINDS)
        if not isinstance(shapes, list):
            raise ParameterError(f'{key} must be a list')
    boxes = [
        _numbers(b, 'a box is [x, y, length, width] or that and a yaw', (4,), (5,))
        for b in content.get('boxes', ())
    ]
    circles = [_numbers(c, 'a circle is [x, y, radius]', (3,)) for c in content.get('circles', ())]
    polygons = [
        _numbers(p, 'a polygon is three or more [x, y]', (max(3, len(p)), 2))
        for p in content.get('polygons', ())
    ]
    if any((shape[2:4] <= 0).any() for shape in (*boxes, *circles)):
        raise ParameterError('each length, width and radius must be above 0')
    return Scene([*(box(*b) for b in boxes), *(p[:, 0] + 1j * p[:, 1] for p in polygons)], circles)


def _numbers(given: Any, rule: str, *shapes: tuple[int, ...]) -> Array:
    try:
        numbers = np.array(given, float)
        if numbers.shape in shapes and (np.abs(numbers) <= _FARTHEST).all():
            return numbers
    except (TypeError, ValueError):
        pass
    raise ParameterError(f'{rule}, within {_FARTHEST:g} m, not {str(given)[:60]}')


def _pixels(image: Any) -> tuple[Array, Array]:
    """The shade of each from 0 to 255, and whether it is opaque. One that is not is unknown."""
    if image.mode.startswith('I'):  # 16 bits, which Pillow would clip
        values = np.asarray(image)
        return np.rint(values / 257), values != image.info.get('transparency', -1)
    shades, alphas = np.moveaxis(np.asarray(image.convert('RGBA').convert('LA'), np.float32), 2, 0)
    return shades, alphas == 255


def _map(content: dict[str, Any], folder: Path) -> Scene:
    """As map_server reads it; each run of occupied cells in a row becomes a box."""
    try:
        from PIL import Image
    except ImportError:
        raise ParameterError('a map needs Pillow: install python3-pil') from None
    resolution = float(_numbers(content.get('resolution'), 'resolution is a number', ()))
    threshold = _numbers(content.get('occupied_thresh', 0.65), 'occupied_thresh is a number', ())
    x, y, yaw = _numbers(content.get('origin'), 'origin is [x, y, yaw]', (3,))
    if resolution <= 0:
        raise ParameterError('resolution must be above 0')
    try:
        with Image.open(folder / str(content['image'])) as image:
            if image.width * image.height > MAX_CELLS:
                raise ParameterError(f'its image has over {MAX_CELLS:,} pixels')
            shades, is_opaque = (each[::-1] for each in _pixels(image))
    except (ValueError, Image.DecompressionBombError) as error:
        raise ParameterError(f'its image cannot be used: {error}') from None
    if str(content.get('mode')).lower() == 'raw':
        occupied = (shades > 100 * threshold) & (shades <= 100)
    else:
        negate = str(content.get('negate', 0)).lower() in ('1', 'true')
        occupied = is_opaque & ((shades if negate else 255 - shades) >= 255 * threshold)
    edges = np.diff(np.pad(occupied, ((0, 0), (1, 1))).astype(np.int8), axis=1)
    (rows, firsts), (_, ends) = np.nonzero(edges == 1), np.nonzero(edges == -1)
    turn = cmath.rect(resolution, yaw)
    return Scene(
        complex(x, y) + turn * box((first + end) / 2, row + 0.5, end - first, 1.0)
        for row, first, end in np.column_stack((rows, firsts, ends)).tolist()
    )
