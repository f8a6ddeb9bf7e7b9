"""Advice, tested by following it."""

import contextlib
import os
import tempfile

import numpy as np
from harness import Report, helper

situations = helper("situations")
_EACH = 24
_MOST_WRONG = 0.05


def run(report: Report) -> None:
    report.section("Diagnoses whose options fail, and advised modes that lose over a tenth")
    wrong, here = [], os.getcwd()
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        os.chdir(folder)
        stack.callback(os.chdir, here)
        for kind in situations.MISMATCHES:
            cases = (kind(np.random.default_rng(seed)) for seed in range(_EACH))
            wrong.append(sum(not situations.options_work(case)[0] for case in cases))
            report.figure(kind.__name__, f"{wrong[-1]} of {_EACH}")
    share = sum(wrong) / (_EACH * len(wrong))
    report.at_most("options", f"{share:.1%}", share, _MOST_WRONG)

    wrong = []
    for kind in situations.LINKS:
        streams = map(np.random.default_rng, range(_EACH))
        wrong.append(sum(situations.advised_losses(rng, kind(rng))[0] > 0.101 for rng in streams))
        report.figure(kind.__name__, f"{wrong[-1]} of {_EACH}")
    share = sum(wrong) / (_EACH * len(wrong))
    report.at_most("modes", f"{share:.1%}", share, _MOST_WRONG)
