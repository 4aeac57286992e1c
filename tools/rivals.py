"""Makes the notebook of docs/rivals.md from that page, and draws the page's pictures."""

import json
import os
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGE, NOTEBOOK = ROOT / 'docs' / 'rivals.md', ROOT / 'examples' / 'rivals.ipynb'


def parts():
    """Words and code by turns."""
    return re.split(r'^```python\n(.*?)^```$', PAGE.read_text(), flags=re.MULTILINE | re.DOTALL)


def cell(index, text):
    if index % 2:
        kind = {'cell_type': 'code', 'execution_count': None, 'outputs': []}
    else:
        kind = {'cell_type': 'markdown'}
        text = re.sub(r'^!\[.*\n\n', '', text, flags=re.MULTILINE)  # The code draws the pictures.
        text = re.sub(r'\]\((?=\w+\.md)', '](../docs/', text)
    return kind | {'id': f'cell-{index}', 'metadata': {}, 'source': text.strip().splitlines(True)}


def notebook():
    kernel = {'display_name': 'Python 3', 'language': 'python', 'name': 'python3'}
    return {
        'cells': [cell(*each) for each in enumerate(parts())],
        'metadata': {'kernelspec': kernel},
        'nbformat': 4,
        'nbformat_minor': 5,
    }


if __name__ == '__main__':
    NOTEBOOK.write_text(json.dumps(notebook(), indent=1, ensure_ascii=False) + '\n')
    os.chdir(PAGE.parent)
    exec('\n'.join(parts()[1::2]), {})
