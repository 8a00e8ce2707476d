"""The `regression-diagnostics` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from .common.errors import ChoiceNeededError, DiagnosticsError
from .export.file_opening import START_FILE, open_file
from .reading import content_of


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="regression-diagnostics", description="Serve the Regression Diagnostics dashboard on 127.0.0.1."
    )
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a table or a saved analysis to open")
    parser.add_argument("--port", type=int, metavar="N", help="the port to serve on (default: 8501, or the next free)")
    options = parser.parse_args(arguments)
    if options.port is not None and not 0 < options.port < 65536:
        parser.error(f"there is no port {options.port}. Choose one from 1024 to 65535.")
    if options.file:
        try:
            open_file(*content_of(options.file))
        except ChoiceNeededError:
            pass  # the dashboard asks
        except DiagnosticsError as error:
            sys.exit(f"regression-diagnostics: {error}")
        os.environ[START_FILE] = str(options.file.resolve())

    from streamlit.web import cli

    package = Path(__file__).parent
    app = next(path for path in (package / "dashboard" / "app.py", package.parent / "app.py") if path.exists())
    port = [] if options.port is None else [f"--server.port={options.port}"]
    cli.main(["run", str(app), "--server.address=127.0.0.1", "--browser.gatherUsageStats=false", *port])
