"""Which files a radio's driver lacks, and what fetches them. It looks for no device."""

import ctypes
import ctypes.util
import os
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

_RULES = ("/etc/udev/rules.d", "/lib/udev/rules.d", "/usr/lib/udev/rules.d")
_PREFIXES = ("/usr", "/usr/local", sys.base_prefix)
# By SoapySDR's name for a driver: a part of its module's name, and Debian's package.
_SOAPY = {
    "airspy": ("airspy", "airspy"),
    "bladerf": ("bladerf", "bladerf"),
    "hackrf": ("hackrf", "hackrf"),
    "lime": ("lms7", "lms7"),
    "plutosdr": ("pluto", "plutosdr"),  # from Debian 13 on
    "rtlsdr": ("rtlsdr", "rtlsdr"),
}


def missing_for(name: str) -> list[str]:
    """For a radio's name, such as "uhd:" or "soapy:driver=hackrf"."""
    kind, _, arguments = name.partition(":")
    return list(_missing_for_uhd() if kind == "uhd" else _missing_for_soapy(arguments))


def soapy_modules() -> list[str]:
    """The files that SoapySDR would load. Listing them loads none."""
    if not (name := ctypes.util.find_library("SoapySDR")):
        return []
    library, count = ctypes.CDLL(name), ctypes.c_size_t()
    library.SoapySDR_listModules.restype = ctypes.POINTER(ctypes.c_char_p)
    paths = library.SoapySDR_listModules(ctypes.byref(count))
    return [Path(os.fsdecode(path)).name for path in paths[: count.value]]


def _missing_for_uhd() -> Iterator[str]:
    has_rules = sys.platform != "linux" or _any_file(_RULES, "*uhd*")
    if not shutil.which("uhd_images_downloader"):
        yield "UHD's tools and USB rules are missing: run 'sudo apt install uhd-host'"
    elif not has_rules:
        yield f"UHD's USB rules are missing: copy its uhd-usrp.rules to {_RULES[0]}"
    folders = [os.environ.get("UHD_IMAGES_DIR") or "", *(f"{each}/share/uhd" for each in _PREFIXES)]
    if not _any_file(tuple(filter(None, folders)), "**/usrp_*_f*"):
        yield "UHD's firmware images are missing: run 'sudo uhd_images_downloader'"


def _missing_for_soapy(arguments: str) -> Iterator[str]:
    modules, named = " ".join(soapy_modules()).lower(), re.search(r"driver=(\w+)", arguments)
    if named and named[1] in _SOAPY:
        module, package = _SOAPY[named[1]]
        if module not in modules:
            yield (
                f"SoapySDR's module for {named[1]} is missing: "
                f"run 'sudo apt install soapysdr-module-{package}'"
            )
    elif not modules:
        yield "SoapySDR has no modules: run 'sudo apt install soapysdr-module-all'"


def _any_file(folders: tuple[str, ...], pattern: str) -> bool:
    return any(any(Path(folder).glob(pattern)) for folder in folders)
