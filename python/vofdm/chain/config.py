"""The dimensions and options that the stages of the paper's chain share."""

from dataclasses import replace

from ..reference.chain.config import PILOT_KINDS, Config, check_pilots, check_symbol

__all__ = [
    "EMBEDDED_ESTIMATORS",
    "ESTIMATORS",
    "PILOT_KINDS",
    "SIFFT_METHODS",
    "Config",
    "check_pilots",
    "check_symbol",
    "ofdm_of",
]

SIFFT_METHODS = ("auto", "exact", "approx", "dense", "force-exact", "force-approx")
EMBEDDED_ESTIMATORS = ("threshold", "wiener")
ESTIMATORS = (*SIFFT_METHODS, "paths", "full", *EMBEDDED_ESTIMATORS)


def ofdm_of(config: Config) -> Config:
    """Plain OFDM on the same bins, with as many pilots and as many bits."""
    pilots = config.num_pilots * config.block_size
    return replace(config, num_blocks=config.symbol_size, block_size=1, num_pilots=pilots)
