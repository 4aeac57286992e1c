"""docs/rivals.md: its notebook is the page, and its figures are what its code prints."""

import json
import re
import runpy
from types import SimpleNamespace

import pytest

from support import ROOT, run_notebook

tool = SimpleNamespace(**runpy.run_path(str(ROOT / 'tools' / 'rivals.py')))


def test_the_notebook_is_current():
    assert json.loads(tool.NOTEBOOK.read_text()) == tool.notebook(), 'run: make figures'


@pytest.mark.long
def test_the_notebook_prints_the_figures_of_the_page(tmp_path, monkeypatch):
    outputs = run_notebook(tool.NOTEBOOK, tmp_path, monkeypatch)
    printed = ''.join(each.text for each in outputs if each.get('name') == 'stdout')
    rows = re.findall(r'^\| `(\w+)` (.*)', tool.PAGE.read_text(), re.MULTILINE)
    assert len(rows) == 11
    for law, cells in rows:
        words = iter(' '.join(re.findall(rf'^{law} .*', printed, re.MULTILINE)).split())
        numbers = re.findall(r'(?<=\| )([\d.]+|inf|never)(?= \|)', cells)
        assert all(number.replace('never', '-') in words for number in numbers), law
    assert '141 rad/s' in printed
    assert sum('image/png' in each.get('data', ()) for each in outputs) == 2
