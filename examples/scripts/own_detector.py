"""A home-made detector beside MMSE and the paper's PIS, on the same channels and noise.

Run it, or from the command line: vofdm ber --detectors pis,own_detector.py:cancelling
"""

import numpy as np
from gnuradio import vofdm


def cancelling(y, H, noise_var, points):
    """Decide the last entry of every block, take it out of y, and go on to the one before."""
    size = y.shape[1]
    # With these rows added, least squares is MMSE.
    ridge = np.broadcast_to(np.sqrt(noise_var) * np.eye(size), H.shape)
    Q, R = np.linalg.qr(np.concatenate([H, ridge], axis=1))
    z = np.einsum("bij,bi->bj", Q[:, :size].conj(), y)
    x = np.zeros_like(y)
    for m in reversed(range(size)):
        guess = (z[:, m] - np.sum(R[:, m] * x, axis=1)) / R[:, m, m]
        x[:, m] = points[abs(guess[:, None] - points).argmin(axis=1)]
    return x


if __name__ == "__main__":
    table = vofdm.sweep_bits(
        vofdm.Config(num_blocks=64, block_size=8, num_pilots=8, cp_len=32, modulation="qpsk"),
        vofdm.Channel.random(num_taps=4, max_delay=32),
        ebn0_db=[4, 8, 12],
        detectors=["mmse", cancelling, "pis"],
        stop=vofdm.Stop(max_trials=256),
    )
    print(table)
    table.plot("own-detector.png")
