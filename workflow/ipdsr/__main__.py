"""`python -m ipdsr` is the `ipdsr` command."""

import sys

from ipdsr.commands.main import main

if __name__ == "__main__":
    sys.exit(main())
