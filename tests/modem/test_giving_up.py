"""A packet that is only too weak gets few iterations, and no recovery."""

import numpy as np
import pytest
from air import multipath, noisy
from gnuradio import vofdm
from gnuradio.vofdm.reference.modem.receive import plan
from gnuradio.vofdm.reference.modem.receive.decode.payload_code import PayloadCode


@pytest.fixture
def work(monkeypatch):
    """Counts the reference's decodings and recoveries."""
    counts = {"decode": 0, "__init__": 0}
    for owner, name in ((PayloadCode, "decode"), (plan.Recovery, "__init__")):
        original = getattr(owner, name)

        def counted(*arguments, name=name, original=original):
            counts[name] += 1
            return original(*arguments)

        monkeypatch.setattr(owner, name, counted)
    return counts


def heard(rng, snr_db):
    burst = vofdm.encode_packet(rng.bytes(1000), "default", "16qam", "ldpc-3/4")
    return noisy(rng, multipath(np.pad(burst, 500), [0, 3.4], [0.8, 0.6j]), snr_db)


def test_a_channel_that_cannot_carry_the_code(rng, work):
    assert not vofdm.decode_packets(heard(rng, 3), backend="python")
    assert 3 <= work["decode"] <= 5 and not work["__init__"]


def test_a_fault_still_gets_recovery(rng, work):
    assert vofdm.decode_packets(np.delete(heard(rng, 20), range(5000, 5200)), backend="python")
    assert work["__init__"] == 1
