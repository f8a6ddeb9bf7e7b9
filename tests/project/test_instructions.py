"""Each set of vector instructions that this processor has gives the same answers."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.cpp
SETS = ["baseline", "avx2", "avx512"]
SCRIPT = """
import hashlib
import numpy as np
from air import THREE_PATHS, moving, multipath, noisy
from gnuradio import vofdm
from gnuradio.vofdm import _native

rng = np.random.default_rng(0)
payload = rng.bytes(700)
for preset, rate in [("default", "1/2"), ("default", "ldpc-1/2"), ("short", "ldpc-3/4")]:
    burst = vofdm.encode_packet(payload, preset, code_rate=rate)
    reference = vofdm.encode_packet(payload, preset, code_rate=rate, backend="python")
    assert np.allclose(burst, reference, atol=1e-5)
    for air in (multipath(np.pad(burst, 500), *THREE_PATHS), moving(rng, burst, 0.1, span=8)):
        heard = noisy(rng, air, 15) + 0.5 * np.exp(0.3j * np.arange(air.size))
        assert [each.payload for each in vofdm.decode_packets(heard, preset)] == [payload]

blocks = rng.standard_normal((37, 8)).view(complex)
case = (blocks, *THREE_PATHS, 0.1, "qpsk", "ml")
assert np.allclose(vofdm.detect(*case), vofdm.detect(*case, backend="python"))

# In integers, so every set must agree on each bit, also where nothing decodes.
digest = hashlib.sha256()
for size in (100, 1000, 8448):
    llrs = rng.integers(-40, 60, 2 * size) / 6
    digest.update(_native.kernel.Ldpc(size, 2 * size).decode(llrs, 7)[0])
print(_native.vector_instructions(), digest.hexdigest())
"""


def run_with(name):
    settings = {"VOFDM_VECTORS": name, "PYTHONPATH": os.pathsep.join(sys.path)}
    result = subprocess.run(
        [sys.executable, "-c", SCRIPT],
        env=os.environ | settings,
        capture_output=True,
        text=True,
        timeout=100,
    )
    assert result.returncode == 0, result.stderr
    return *result.stdout.split(), result.stderr


def test_every_set_decodes_alike():
    widest, digest, warning = run_with("sse9")
    assert "VOFDM_VECTORS=sse9 is ignored" in warning
    for name in SETS[: SETS.index(widest)]:
        assert run_with(name)[:2] == (name, digest)
