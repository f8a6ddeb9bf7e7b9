"""The code rates, in the order of their numbers in the header."""

from .... import _checks
from ...chain.constellation import BITS_PER_POINT

CODE_RATES = {"none": 1.0, "1/2": 1 / 2, "2/3": 2 / 3, "3/4": 3 / 4}


def check_mode(modulation: str, code_rate: str) -> None:
    _checks.choice("modulation", modulation, BITS_PER_POINT)
    _checks.choice("code_rate", code_rate, CODE_RATES)
