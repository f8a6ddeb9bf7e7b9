"""The paper's system. Equation and algorithm numbers are those of "Sparse Multipath Channel
Estimation and Decoding for Broadband Vector OFDM Systems", by Feng, Xia, Ye and Zhang.

A symbol has L vector blocks X_l of M points, and N = L·M. After a channel within the prefix,

    Y_l = 𝓗_l·X_l + W_l,    𝓗_l = U_lᴴ·diag(H_l)·U_l,    var W = σ²

where U_l is unitary, and H_l is the channel's response on the bins l + r·L.

    constellation, pilots, transform    bits to blocks to samples, and back
    estimator                           Y of the pilot blocks in; delays, gains and σ² out.
                                        It uses sifft, paths or tap_picking
    detector                            Y, H and σ² in; points or LLRs out.
                                        It uses equalizer or search
    moving/                             the same two, for paths with Doppler shifts
    symbol_detector                     gives each symbol to the detector that suits its channel
"""
