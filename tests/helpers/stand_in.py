"""Puts stand-ins in place of every radio. As a script, it runs a flowgraph or vofdm with them.

gr-soapy is the real one, with the drivers in soapy_*.cc as the only module that can load.
gr-uhd and libuhd are the real ones too. Debian's uhd-soapysdr shows them soapy_usrp.cc as a USRP.
UHD's discovery broadcasts, so it is opened only in a network namespace with nothing but loopback.
"""

import ctypes
import ctypes.util
import fcntl
import functools
import hashlib
import os
import runpy
import shlex
import socket
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
_NEW_NETWORK, _NEW_USER = 0x40000000, 0x10000000


def driver_folder():
    sources = sorted(HERE.glob("soapy_*.cc"))
    text = b"".join(each.read_bytes() for each in sorted(HERE.glob("soapy_*")))
    folder = HERE.parents[1] / "build/soapy" / hashlib.sha256(text).hexdigest()[:12]
    (folder / "empty").mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "driver.so").exists():
            flags = ["-std=c++17", "-O1", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"]
            subprocess.run(
                ["c++", *flags, *sources, "-o", folder / "new", "-lSoapySDR"], check=True
            )
            (folder / "new").rename(folder / "driver.so")
    return folder


def confine_soapy():
    """Another module could probe the network, so stop if there is one."""
    folder = driver_folder()
    os.environ["SOAPY_SDR_ROOT"], os.environ["SOAPY_SDR_PLUGIN_PATH"] = (
        str(folder / "empty"),
        str(folder),
    )
    os.environ["STAND_IN_MODEL"] = shlex.join([sys.executable, str(HERE / "radio_model.py")])
    library, count = ctypes.CDLL(ctypes.util.find_library("SoapySDR")), ctypes.c_size_t()
    library.SoapySDR_listModules.restype = ctypes.POINTER(ctypes.c_char_p)
    modules = library.SoapySDR_listModules(ctypes.byref(count))[: count.value]
    if modules != [bytes(folder / "driver.so")]:
        raise SystemExit(f"SoapySDR would load other modules: {modules}")


def bridge():
    return next(HERE.parents[1].glob("build/uhd/**/uhd/modules/*.so"), None)


@functools.cache
def need_usrp():
    """Skips a test where UHD cannot be confined."""
    import pytest

    if not bridge():
        pytest.skip("needs the package uhd-soapysdr, which ./run test unpacks")
    trial = "import stand_in; stand_in.leave_the_network()"
    if subprocess.run([sys.executable, "-c", trial], cwd=HERE, timeout=20).returncode:
        pytest.skip("cannot make an empty network namespace")


@functools.cache
def leave_the_network():
    unshare = ctypes.CDLL(None).unshare
    if unshare(_NEW_NETWORK) and unshare(_NEW_USER | _NEW_NETWORK):
        raise SystemExit("cannot make a network namespace")
    check_alone()


def check_alone():
    if (interfaces := [name for _, name in socket.if_nameindex()]) != ["lo"]:
        raise SystemExit(f"UHD could reach the interfaces {interfaces}")


def confine_uhd():
    """Whatever device is asked for, it is ours."""
    from gnuradio import uhd

    def confined(make, device, *rest):
        leave_the_network()
        check_alone()
        ctypes.CDLL(bridge())  # which registers it, as UHD_MODULE_PATH would have at the start
        maps = Path("/proc/self/maps").read_text().split()
        if (loaded := {each for each in maps if "/uhd/modules/" in each}) != {str(bridge())}:
            raise SystemExit(f"UHD has loaded other modules: {loaded}")
        own = [each for each in device.split(",") if each and not each.startswith("type=")]
        return make(",".join(["type=soapy", "driver=usrp", *own]), *rest)

    os.environ["UHD_LOG_CONSOLE_LEVEL"] = "error"
    uhd.usrp_sink = functools.partial(confined, uhd.usrp_sink)
    uhd.usrp_source = functools.partial(confined, uhd.usrp_source)


def install():
    confine_soapy()
    confine_uhd()


if __name__ == "__main__":
    from gnuradio.vofdm.cli import main

    if sys.argv[1].endswith(".py"):
        leave_the_network()
        install()
        sys.argv.pop(0)
        runpy.run_path(sys.argv[0], run_name="__main__")
    else:
        if any("uhd:" in word or "soapy:" in word for word in sys.argv):
            install()
        sys.exit(main())
