"""Moves each control of the compiled lab, and waits for its effect: lab_student.py SCRIPT"""

import os
import sys

import pmt
from PyQt5 import Qt
from run_example import build
from support import comes_true

application = Qt.QApplication([])
lab = build(sys.argv[1])


def sees(what, condition):
    assert comes_true(lambda: application.processEvents() or condition(), 30), what
    print(what, flush=True)


def slide(name, value):
    getattr(lab, f"_{name}_win").d_widget.counter.setValue(value)


def choose(name, label):
    box = getattr(lab, f"_{name}_combo_box")
    box.setCurrentIndex(box.findText(label))


def field(block, name):
    return pmt.to_python(block.channel())[name]


def delays():
    """Of both links, once they agree."""
    own, ofdm = (list(field(each, "delays")) for each in (lab.channel, lab.ofdm_channel))
    return own if own == ofdm else []


def shows(text):
    return lambda: text in lab._scores_win.text()


def ranks():
    bits, (pis, mmse, ofdm) = lab.scores.counts()
    return bits > 1e5 and 0 < pis < mmse < ofdm


def main():
    lab.throttle.set_sample_rate(2e6)
    lab.ofdm_throttle.set_sample_rate(2e6)
    lab.start()
    lab.show()
    sees("the paper's PIS", shows("pis/paper"))
    sees("SIFFT", lambda: field(lab.estimator, "method") == "approx")
    sees("few samples", lambda: 0 < lab.estimator.samples_read() < 8192)
    sees("V-OFDM ahead", ranks)

    slide("snr_db", 20)
    sees("less noise", lambda: abs(field(lab.estimator, "noise_var") - 0.01) < 0.002)
    slide("num_taps", 2)
    sees("two taps", lambda: len(delays()) == len(field(lab.estimator, "delays")) == 2)
    slide("max_delay", 7)
    sees("short delays", lambda: 0 < max(delays(), default=0) <= 7)
    sees("kappa", shows("κ = 2"))
    gains = list(field(lab.channel, "gains"))
    lab.new_channel.click()
    sees("a new channel", lambda: list(field(lab.channel, "gains")) != gains and delays())

    work = lab.decoder.candidates()
    slide("radius", 2.5)
    sees("more work", lambda: lab.decoder.candidates() > 3 * work)
    choose("search", "Fastest")
    sees("a faster search", shows("pis/pruned"))
    choose("detector_name", "EP")
    sees("EP", shows(">ep<"))
    choose("estimator_name", "Paths")
    sees("paths", shows("ran as paths"))
    lab.stop()
    lab.wait()
    os._exit(0)  # Qt's displays cannot be taken down in Python's order


main()
