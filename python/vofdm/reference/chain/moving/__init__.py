"""The paper's symbol on paths that move, where it is known as OTFS.

A place m in a block is then a delay, and a block l a Doppler shift. Sample n after the prefix is

    y[n] = Σ_i g_i·exp(j2π·ν_i·n)·x[n − d_i] + w[n],    or y = H·x + w

A shift of ν·N bins moves block l to l + ν·N, so the blocks are no longer apart.

    embedded            an embedded pilot in; delays, gains and shifts out
    channel             H, its adjoint, and the linear systems that they make
    equalizer           MMSE and EP, on those; waveforms has the rivals of V-OFDM for them
    matrix              H between the points, as a sparse matrix
    message_passing     MP, on that
    detector            Y and the paths in; points or LLRs out
"""
