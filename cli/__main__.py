"""`python -m jtsk_toolbox.cli`, for where the command `jtsk` is not on the path."""

import sys

from .main import main

if __name__ == "__main__":
    sys.exit(main())
