"""The stage blocks, in rows."""

from gnuradio import vofdm


def transmitter(config, backend, **mapping):
    return [
        vofdm.vb_mapper(config, **mapping, backend=backend),
        vofdm.pilot_inserter(config, backend=backend),
        vofdm.vector_ifft_cp(config, backend=backend),
    ]


def receiver(config, backend, **demapping):
    stages = (vofdm.vector_fft, vofdm.sifft_estimator, vofdm.pis_decoder)
    blocks = [make(config, backend=backend) for make in stages]
    return [*blocks, vofdm.vb_demapper(config, **demapping, backend=backend)]
