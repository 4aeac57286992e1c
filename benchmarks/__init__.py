"""The long checks behind the manual's figures. They are not installed with the package.

Run one from the root of the checkout, as in ``python -m benchmarks.campaign --runs 100``.
"""

import sys
from pathlib import Path

# Some checks start their nodes and write their bags with the tests' own helpers, in test/support.
sys.path.append(str(Path(__file__).resolve().parents[1] / 'test'))
