"""From a stream of samples to packets. docs/receiver.md follows one burst through the folders.

    clean → acquire → track → decode (which calls reestimate) → recover, if that failed → report

`receiver.py` runs them in that order. None imports from a later one, except for that call.
`plan.py` says which attempts a payload gets.

The letters used throughout:

    n  a sample; F of them make one FFT      k  a bin; N = 0.8·F are used, lowest first
    s  a symbol                              l  a vector block; L of M points make a symbol
    d  a delay, in samples                   f  a frequency, in cycles a sample

Block l lies on the bins k = l + r·L, as U_l·x_l, where U_l is unitary (`chain.transform.Rotation`).
A slot is one block of one symbol, numbered s·L + l. On a still channel, a symbol's spectrum is

    Y[k] = H[k]·X[k] + W[k],    H[k] = Σ_d h[d]·exp(−j2π·f_k·d),    var W[k] = σ².

Points have unit power, and the tracker scales the samples so that |Y[k]|² averages about 1.
"""
