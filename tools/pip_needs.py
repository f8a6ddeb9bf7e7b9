"""Tells pip what to install beside the package.

Where there is GNU Radio, NumPy, SciPy and Matplotlib must be the system's: from pip they could
bring a NumPy that GNU Radio cannot use.
"""

import subprocess
import sys

_ALWAYS = ["cloudpickle", "sigmf>=1.2", "tqdm", "zfec"]
_WITHOUT_GNU_RADIO = ["matplotlib", "numpy", "scipy"]


def dynamic_metadata(field: str, settings: object = None) -> list[str]:
    # -E leaves pip's isolated environment, for the one that it installs into.
    probe = subprocess.run([sys.executable, "-E", "-c", "import gnuradio.gr"], capture_output=True)
    return _ALWAYS + (_WITHOUT_GNU_RADIO if probe.returncode else [])
