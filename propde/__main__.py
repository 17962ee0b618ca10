"""``python -m propde``."""

import sys

from propde._output.cli import main

if __name__ == "__main__":
    sys.exit(main())
