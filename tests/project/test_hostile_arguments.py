"""No argument crashes the interpreter, and no size past a limit takes memory."""

import contextlib
import os
import resource
import subprocess
import sys
import types

import numpy as np
import pytest
from gnuradio import vofdm
from gnuradio.vofdm import _backend, limits
from gnuradio.vofdm.reference.chain.detector_table import Detection

Y = np.ones((8, 4), np.complex64)
CONFIG, PACKET, CHANNEL = vofdm.Config(8, 4, 4, 6), vofdm.Numerology(), vofdm.Channel.random(2, 3)
SCALARS = [
    None,
    -1,
    0,
    1,
    3,
    2**31 - 1,
    -(2**31),
    2**64,
    0.5,
    1e300,
    np.nan,
    np.inf,
    True,
    "",
    "pis",
    b"x",
]
ARRAYS = [
    [],
    [np.nan],
    [1e300, -5],
    np.zeros((0, 4)),
    np.full((8, 4), np.nan),
    np.full((8, 4), 1e38),
    np.ones((3, 5, 1)),
    np.array([None]),
    np.full(9000, np.inf + 0j)[::-1],
    np.ones(32, ">c8"),
]


def variations(good):
    """The arguments, with each in turn replaced by junk."""
    for index, argument in enumerate(good):
        for junk in SCALARS + ARRAYS:
            yield (*good[:index], junk, *good[index + 1 :])
            for field in getattr(argument, "__dataclass_fields__", ()):
                forged = types.SimpleNamespace(**vars(argument) | {field: junk})
                yield (*good[:index], forged, *good[index + 1 :])


@pytest.mark.parametrize(
    ("name", "good"),
    [
        ("modulate", (Y, 2)),
        ("demodulate", (Y.ravel(), 8, 4, 0)),
        ("design_pilots", (8, 4, 2, "flat")),
        ("sparse_ifft", (np.ones(9000), 2, "exact", 0)),
        ("frequency_response", ([0, 1.5], [1, 1], 9)),
        ("estimate_channel", (Y, CONFIG, 2, "auto", False, 0)),
        ("detect", (Y, [0, 1], [1, 0.5], 0.1, "qpsk", "pis", 1.0)),
        ("detect_soft", (Y, [0, 1], [1, 0.5], 0.1, "qpsk", "ml", None)),
        ("encode_packet", (b"x", "default", "qpsk", "1/2")),
        ("decode_packets", (np.ones(9000), "default", "auto")),
        ("sparse_channel", (CONFIG, CHANNEL, 10, 0)),
        ("sifft_estimator", (CONFIG, 2, "auto", False, 0)),
        ("pis_decoder", (CONFIG, "pis", 1.0)),
        ("burst_framer", (vofdm.Config(), 2, 0)),
        ("frame_bursts", (np.ones(2112), vofdm.Config(), 1, 0)),
        ("sync_bursts", (np.ones(900), vofdm.Config(), 1)),
        ("packet_tx", (PACKET, "qpsk", "none")),
        ("packet_rx", (PACKET, "auto")),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_public_functions_work_or_raise_value_error(backend, name, good):
    refused = 0
    for arguments in [good, *variations(good)]:
        try:
            getattr(vofdm, name)(*arguments, backend=backend)
        except ValueError:
            assert arguments is not good
            refused += 1
    assert refused > len(good)


def use(made):
    """Call whatever a native object offers, with fitting and unfitting arrays."""
    for method, extra in [
        ("set_channel", (0.1,)),
        ("detect", ([0, 7],)),
        ("llrs", ([8],)),
        ("modulate", ()),
        ("to_blocks", ()),
        ("estimate", ()),
        ("apply", ()),
        ("push", ()),
    ]:
        for values in (Y, np.ones(38), Y.ravel()) if hasattr(made, method) else ():
            with contextlib.suppress(ValueError):
                getattr(made, method)(values, *extra)


@pytest.mark.cpp
@pytest.mark.parametrize(
    ("name", "good"),
    [
        ("kernel.VectorTransform", (8, 4, 6)),
        ("kernel.Rotation", (8, 4)),
        ("kernel.SparseChannel", (CONFIG, CHANNEL, 10, 0)),
        ("kernel.ChannelEstimator", (CONFIG, 2, "auto", True, 0)),
        ("kernel.Detector", (8, 4, "qpsk", Detection())),
        ("kernel.Receiver", (PACKET, "auto", 1)),
        ("kernel.map_bytes", ([1, 2], "64qam", 2)),
        ("kernel.demap_points", (Y, "64qam")),
        ("kernel.design_pilots", (4, 2, "bpsk")),
        ("kernel.insert_pilots", (Y, Y[:2])),
        ("kernel.frequency_response", ([0, 1], [1, 1], 8)),
        ("kernel.sparse_ifft", (np.ones(9000, complex), 2, "approx", 0)),
        ("kernel.find_paths", (Y, np.ones(32), 2, 5.0, 0.01)),
        ("blocks.PisDecoder", (CONFIG, Detection(), True, "channel", [0], [1], 0.1, 1)),
        ("blocks.VbMapper", (CONFIG, False)),
        ("blocks.BurstFramer", (PACKET, 64, 2, 0, False)),
        ("blocks.BurstSync", (PACKET, 64, 2)),
        ("blocks.PacketTx", (PACKET, "qpsk", "none", 0, 0, 1, 0, 999, True)),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_the_extension_checks_for_itself(name, good):
    group, member = name.split(".")
    make, refused = getattr(getattr(_backend._native(), group), member), 0
    use(make(*good))
    for arguments in variations(good):
        try:
            use(make(*arguments))
        except (ValueError, TypeError, AttributeError, IndexError, RuntimeError):
            refused += 1
    assert refused > len(good)


PAST_THE_LIMITS = f"""
import numpy as np
from gnuradio.vofdm import *
huge = np.broadcast_to(np.complex64(1), (2**20, 2**20))
for call in [
    lambda: Config({limits.MAX_SYMBOL_SIZE + 1}, 1, 0, 0),
    lambda: modulate(huge, 0),
    lambda: detect(huge, [0], [1], 1, "bpsk"),
    lambda: detect(np.ones((1, {limits.MAX_ML_BITS + 1})), [0], [1], 1, "bpsk", "ml"),
    lambda: sparse_ifft(np.broadcast_to(1j, 2**40), 4),
    lambda: sparse_ifft(np.ones(8), {limits.MAX_TAPS + 1}),
    lambda: design_pilots(2, {limits.MAX_BPSK_PILOT_SIZE + 1}, 1),
    lambda: Channel.random(10**12, 10**13),
    lambda: Numerology({limits.MAX_PACKET_SYMBOL_SIZE}, 2, 64, 80),
    lambda: encode_packet(np.broadcast_to(np.uint8(0), 2**40)),
    lambda: packet_tx(queue_bytes={limits.MAX_QUEUE_BYTES + 1}),
    lambda: packet_tx(pad_after=2**40),
    lambda: packet_rx(threads={limits.MAX_THREADS + 1}),
    lambda: burst_framer(Config(), 10**9),
]:
    try:
        call()
    except ValueError:
        print("refused")
"""


@pytest.mark.skipif("libasan" in os.environ.get("LD_PRELOAD", ""), reason="ASan reserves terabytes")
def test_limits_hold_under_a_cap_on_memory():
    result = subprocess.run(
        [sys.executable, "-c", PAST_THE_LIMITS],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)),
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert result.stdout.split() == ["refused"] * PAST_THE_LIMITS.count("lambda"), result.stderr
