"""This module makes `python -m ipdsr` run the `ipdsr` command."""

import sys

from ipdsr.commands.main import main

if __name__ == "__main__":
    sys.exit(main())
