"""``python -m propde``."""

import sys

from propde._cli import main

if __name__ == "__main__":
    sys.exit(main())
