"""Maps are read as Nav2's map_server reads them."""

import numpy as np
import pytest

from sg_brockett.plants.world.scene_file import read_scene

Image = pytest.importorskip('PIL.Image')


@pytest.mark.parametrize(
    ('pixels', 'kind', 'lines'),
    [
        ([[0, 0, 0, 0], [0, 0, 0, 255], [0, 0, 0, 254], [255] * 4], np.uint8, ''),
        ([[0, 0], [0, 255], [0, 0], [255, 255]], np.uint8, 'mode: scale'),
        ([0, 100, 255, 20], np.uint8, 'mode: Raw'),
        ([65535, 5000, 52685, 65000], np.uint16, ''),
        ([0, 255, 100, 0], np.uint8, 'negate: 1'),
    ],
)
def test_only_the_second_pixel_is_a_wall(tmp_path, pixels, kind, lines):
    Image.fromarray(np.array([pixels], kind)).save(tmp_path / 'map.png')
    (tmp_path / 'map.yaml').write_text(f'image: map.png\nresolution: 1\norigin: [0, 0, 0]\n{lines}')
    (wall,) = read_scene(str(tmp_path / 'map.yaml')).polygons
    assert (wall.real.min(), wall.real.max()) == (1, 2)
