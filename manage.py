#!/usr/bin/env python3
"""The portal's command line. Installed from the wheel, it is `sldc-portal`."""

import os
import sys
from pathlib import Path

if __name__ == "__main__":
    project_python = Path(__file__).resolve().parent / ".venv" / "bin" / "python"
    if sys.prefix == sys.base_prefix and project_python.exists():
        # `make` builds .venv; using it here saves activating it by hand.
        os.execv(project_python, [str(project_python), *sys.argv])

    from sldc_portal.cli import main

    main()
