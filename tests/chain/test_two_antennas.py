"""The paper's chain with several receive antennas."""

import math

import numpy as np
import pytest
from air import multipath, noisy
from gnuradio import blocks, gr, vofdm
from gnuradio.vofdm.reference.chain.detector_table import Detection
from gnuradio.vofdm.reference.chain.estimate import ChannelEstimate
from gnuradio.vofdm.sim.scoring import Scorer
from support import all_vectors, block_matrix, long_but, noise, run_graph, vofdm_command

PATHS = [([0, 3], np.array([0.8, 0.6j])), ([1, 2], np.array([0.3, -0.9]))]


def rayleigh_ber(snr, branches):
    """Of BPSK, with maximum-ratio combining of so many branches that each have this mean SNR."""
    p = (1 - math.sqrt(snr / (1 + snr))) / 2
    return p**branches * sum(math.comb(branches - 1 + k, k) * (1 - p) ** k for k in range(branches))


@pytest.mark.cpp
@pytest.mark.parametrize(
    ("antennas", "points"), long_but([1], [(1, [6, 14]), (2, [0, 8]), (3, [-3, 3])])
)
def test_the_diversity_order_on_flat_fading(antennas, points):
    config, channel = vofdm.Config(8, 2, 0, 0, "bpsk"), vofdm.Channel.random(1, 0)
    options = {"antennas": antennas, "stop": vofdm.Stop(500, 250, 200_000), "workers": 0}
    table = vofdm.sweep_bits(config, channel, points, ["pis", "mmse"], "known", **options)
    for row in table.rows:
        expected = rayleigh_ber(10 ** (row["snr_db"] / 10), antennas)
        assert row["rate"] == pytest.approx(expected, rel=0.25), row


@pytest.mark.parametrize("method", ["ml", "pis", "mmse", "zf"])
def test_each_detector_decides_as_on_the_stacked_matrix(rng, backend, method):
    config, variances = vofdm.Config(32, 4, 0, 4, "qpsk"), [0.5, 1.1]
    received = noise(rng, 2, 32, 4)
    vectors, decided = all_vectors("qpsk", 4), []
    for block in range(32):
        scales = [variance**-0.5 for variance in variances]
        H = np.vstack(
            [s * block_matrix(*p, block, 32, 4) for s, p in zip(scales, PATHS, strict=True)]
        )
        y = np.concatenate([s * each[block] for s, each in zip(scales, received, strict=True)])
        if method in ("ml", "pis"):
            decided.append(vectors[np.argmin(np.linalg.norm(y - vectors @ H.T, axis=1))])
        else:
            decided.append(
                np.linalg.solve(H.conj().T @ H + (method == "mmse") * np.eye(4), H.conj().T @ y)
            )
    data = np.packbits(vofdm.demap_bits(np.ravel(decided), "qpsk"))
    channels = [
        ChannelEstimate(np.array(d, float), g, v, "known")
        for (d, g), v in zip(PATHS, variances, strict=True)
    ]
    (trial,) = Scorer(config, [Detection(method)], backend).score(list(received), channels, data)
    assert (trial.errors, trial.counts["fallbacks"]) == (0, 0)


def test_the_decoder_block_with_two_inputs(rng, backend):
    config = vofdm.Config(64, 4, 8, 16, "qpsk")
    data = np.frombuffer(rng.bytes(40 * config.data_bytes), np.uint8)

    def wrong_bits(antennas):
        graph, sink = gr.top_block(), blocks.vector_sink_b()
        sender = [
            vofdm.vb_mapper(config),
            vofdm.pilot_inserter(config),
            vofdm.vector_ifft_cp(config),
        ]
        decoder = vofdm.pis_decoder(config, antennas=antennas, backend=backend)
        graph.connect(blocks.vector_source_b(data), *sender)
        for port in range(antennas):
            channel = vofdm.sparse_channel(config, vofdm.Channel.fixed(*PATHS[port]), 8, seed=port)
            stages = [channel, vofdm.vector_fft(config), vofdm.sifft_estimator(config)]
            graph.connect(sender[-1], *stages, (decoder, port))
        graph.connect(decoder, vofdm.vb_demapper(config), sink)
        run_graph(graph)
        return np.unpackbits(np.array(sink.data(), np.uint8) ^ data).sum()

    assert 0 < 5 * wrong_bits(2) < wrong_bits(1)


@pytest.mark.cpp
@pytest.mark.filterwarnings("ignore:1 bursts were left out")
def test_a_probe_on_two_antennas(rng, tmp_path):
    vofdm.send_probe(tmp_path / "sent.sigmf", vofdm.Config(256, 4, 32, 64), count=3)
    sent = np.pad(vofdm.read_recording(tmp_path / "sent.sigmf").samples, 2000)
    rows = np.array([noisy(rng, multipath(sent, *paths)[: sent.size], 25) for paths in PATHS])
    rows[1, 4000:9000] = 0  # so that one antenna misses a burst
    vofdm.write_recording(tmp_path / "two.sigmf", rows)
    rates = []
    for antennas in (1, 2):
        source = vofdm.Endpoint(tmp_path / "two.sigmf", antennas=antennas)
        link = vofdm.measure_link(source, vofdm.Config(256, 4, 32, 64), [6], ["pis"], "known")
        rates.append({row["curve"]: row["rate"] for row in link.rows})
    assert link.bursts == 5
    assert rates[1]["bound"] < rates[1]["pis"] < rates[0]["pis"] / 4


@pytest.mark.cpp
@pytest.mark.parametrize("more", [[], ["--packets", "--code-rates", "1/2", "--payload", 100]])
def test_the_command(tmp_path, more):
    rates = []
    for antennas in (1, 2):
        options = ["--snr-db", 3, "--max-trials", 100, "--workers", 0, "--antennas", antennas]
        result = vofdm_command("ber", "-o", tmp_path / "ber.csv", *options, *more)
        assert result.returncode == 0, result.stderr
        rates.append(np.genfromtxt(tmp_path / "ber.csv", delimiter=",", names=True)["rate"])
    assert np.all(rates[1] <= rates[0] / 2)
    assert rates[0][0] > 0
