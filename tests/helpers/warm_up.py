"""What `warm` does once, so that no process of a test has to."""

import contextlib
import importlib
import io

from gnuradio.vofdm import _backend, cli
from gnuradio.vofdm.sim import plots

# Importing a driver's module opens nothing.
for name in ["analog", "blocks", "channels", "digital", "filter", "qtgui", "soapy", "uhd"]:
    with contextlib.suppress(ImportError):
        importlib.import_module(f"gnuradio.{name}")
for name in ("scipy.signal", "support"):
    importlib.import_module(name)
for command in cli.COMMANDS:
    cli.parser_of(command)
_backend.blocks("auto")
plots.new_axes("", "", "").figure.savefig(io.BytesIO())
