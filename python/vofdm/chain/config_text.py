"""A `Config` as recordings and channel files note it, and as a message names it."""

from dataclasses import asdict, astuple

from .._arguments import setting
from .config import Config


def config_text(config: Config) -> str:
    """L,M,P,PREFIX,MODULATION,PILOTS."""
    return ",".join(map(str, astuple(config)))


def config_in(text: str) -> Config:
    try:
        *sizes, modulation, pilot_kind = text.split(",")
        num_blocks, block_size, num_pilots, cp_len = map(int, sizes)
        return Config(num_blocks, block_size, num_pilots, cp_len, modulation, pilot_kind)
    except ValueError:
        raise ValueError(
            f"the probe's sizes are noted as {text!r}; repair them to such as "
            f"{config_text(Config())!r}"
        ) from None


def config_settings(config: Config) -> str:
    return " ".join(setting(name, value) for name, value in asdict(config).items())
