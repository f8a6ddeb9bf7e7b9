"""Bad arguments are refused at once, by a message that names the parameter."""

import numpy as np
import pytest
from gnuradio import vofdm
from gnuradio.vofdm import Channel, Config, _backend

Y = np.ones((8, 4), complex)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Config(num_pilots=7), "num_pilots 7 does not divide num_blocks 256.*such as 4"),
        (lambda: Config(num_pilots=256), "num_pilots"),
        (lambda: Config(block_size=2.5), "block_size must be a whole number"),
        (lambda: Config(cp_len=2049), "cp_len"),
        (lambda: Config(modulation="8psk"), "modulation.*bpsk, qpsk"),
        (lambda: Config(2**20, 2**20), r"num_blocks \* block_size"),
        (lambda: Config(2, 8192, 1), "flat"),
        (lambda: Channel.random(9, 3), "num_taps"),
        (lambda: Channel.fixed([0, 1], [1]), "one gain a delay"),
        (lambda: Channel.fixed([-1], [1]), "delays"),
        (lambda: Channel.fixed([0], [np.nan]), "gains"),
        (lambda: Channel.profile("moon", 1e6), "profile.*EVA"),
        (lambda: Channel.random().varying(doppler=3).apply([1]), "doppler"),
        (
            lambda: vofdm.sparse_channel(Config(), Channel.random(4, 65)),
            "max_delay 65.*raise cp_len",
        ),
        (lambda: vofdm.sparse_channel(Config(num_pilots=8)), "max_delay 64.*raise num_pilots"),
        (lambda: vofdm.sifft_estimator(Config(num_pilots=0)), "num_pilots"),
        (lambda: vofdm.pis_decoder(Config(modulation="64qam"), "ml"), "lower block_size"),
        (lambda: vofdm.pis_decoder(Config(), channel=Channel.random()), "Channel.fixed"),
        (lambda: vofdm.vb_mapper(Config(2, 1, 1, 0)), "less than one byte"),
        (lambda: vofdm.vb_mapper(256), "config must be a vofdm.Config"),
        (lambda: vofdm.modulate(np.ones(8), 2), r"X has shape \(8,\)"),
        (lambda: vofdm.modulate(Y, 2, backend="rust"), "backend"),
        (lambda: vofdm.demodulate(np.ones(33), 8, 4, 2), r"\(\.\.\., 34\)"),
        (lambda: vofdm.design_pilots(8, 4, 2, "gold"), "pilot kind"),
        (lambda: vofdm.sparse_ifft(Y, 4), "H has shape"),
        (lambda: vofdm.sparse_ifft(Y[0], 0), "max_taps"),
        (lambda: vofdm.sparse_ifft(Y[0], 1, seed=-1), "seed"),
        (lambda: vofdm.detect(Y, [0], [1], -1, "bpsk"), "noise_var"),
        (lambda: vofdm.detect(Y, [99], [1], 1, "bpsk"), "delays"),
        (lambda: vofdm.detect(Y, [0], [1], 1, "bpsk", "best"), "method"),
        (lambda: vofdm.detect(Y, [0], [1], 1, "bpsk", radius=-1), "radius"),
    ],
)
def test_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(("built", "message"), [(False, "not built"), (True, "does not load")])
def test_a_missing_or_broken_extension_is_an_error(monkeypatch, built, message):
    def broken(name):
        raise ImportError("undefined symbol")

    monkeypatch.setattr(_backend, "is_built", lambda: built)
    monkeypatch.setattr(_backend, "_module", broken)
    monkeypatch.setattr(_backend, "_native", _backend._native.__wrapped__)
    with pytest.raises(ImportError, match=message):
        vofdm.modulate(Y, 0, backend="auto" if built else "cpp")
