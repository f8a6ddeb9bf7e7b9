"""Runs a compiled example without a screen: run_example.py SCRIPT BLOCK:PORT COUNT

Waits for COUNT messages from the port, and prints them, with what any BER block last said.
"""

import importlib.util
import json
import sys
import time
from pathlib import Path

import pmt
from gnuradio import blocks
from PyQt5 import Qt


def load(script):
    spec = importlib.util.spec_from_file_location(Path(script).stem, script)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return getattr(module, spec.name)


def main(script, source, count):
    application = Qt.QApplication([])
    graph = load(script)()
    name, port = source.split(":")
    messages, ber = blocks.message_debug(), blocks.probe_signal_f()
    graph.msg_connect(getattr(graph, name), port, messages, "store")
    if hasattr(graph, "ber"):
        graph.connect(graph.ber, ber)
    graph.start()
    graph.show()
    deadline = time.monotonic() + 60
    while messages.num_messages() < int(count) and time.monotonic() < deadline:
        application.processEvents()
        time.sleep(0.01)
    if hasattr(graph, "snr_db"):
        graph.set_snr_db(25)
    graph.stop()
    graph.wait()
    found = [
        pmt.to_python(pmt.car(messages.get_message(i))) for i in range(messages.num_messages())
    ]
    print(json.dumps({"messages": found, "log_ber": ber.level()}, default=str))


if __name__ == "__main__":
    main(*sys.argv[1:])
