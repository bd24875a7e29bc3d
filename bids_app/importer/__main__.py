"""``python -m bids_app.importer``."""

import sys

from .command import main

if __name__ == "__main__":
    sys.exit(main())
