"""Runs Python in a process of its own, forked from one that has done the slow imports.

Where the point is how a process starts or ends, use `subprocess`.
"""

import multiprocessing
import os
import resource
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["warm_up"])
# The server does not get this process's sys.path.
_PATHS = (os.environ.get("PYTHONPATH"), str(Path(__file__).parent))
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, _PATHS))


def _child(arguments, environment, cwd, folder, max_file_size):
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    for number, mode in enumerate(("rb", "wb", "wb")):
        with open(f"{folder}/{number}", mode) as file:
            os.dup2(file.fileno(), number)
    sys.stdin = open(0, closefd=False)
    if max_file_size:
        resource.setrlimit(resource.RLIMIT_FSIZE, (max_file_size, max_file_size))
    multiprocessing.set_start_method("fork", force=True)
    if arguments[0] == "-c":
        sys.argv = ["-c", *arguments[2:]]
        exec(arguments[1], vars(sys.modules["__main__"]))
    elif arguments[0] == "-m":
        sys.argv = arguments[1:]
        runpy.run_module(arguments[1], run_name="__main__")
    else:
        sys.argv = arguments
        sys.path.insert(0, str(Path(arguments[0]).parent))
        runpy.run_path(arguments[0], run_name="__main__")


def python(*arguments, cwd=".", settings=None, input=b"", text=True, max_file_size=0, timeout=120):
    """As `subprocess.run` of Python with these arguments, with its output captured."""
    arguments, environment = [*map(str, arguments)], os.environ | (settings or {})
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "0").write_bytes(input.encode() if isinstance(input, str) else input)
        process = _CONTEXT.Process(
            target=_child, args=(arguments, environment, Path(cwd).resolve(), folder, max_file_size)
        )
        process.start()
        process.join(timeout)
        if process.is_alive():
            process.kill()
            raise subprocess.TimeoutExpired(arguments, timeout)
        outputs = [Path(folder, name).read_bytes() for name in "12"]
    decoded = [each.decode().replace("\r", "\n") if text else each for each in outputs]
    return subprocess.CompletedProcess(arguments, process.exitcode, *decoded)
