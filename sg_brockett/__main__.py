"""``python -m sg_brockett``."""

import sys

from sg_brockett.cli.main import main

if __name__ == '__main__':
    sys.exit(main())
