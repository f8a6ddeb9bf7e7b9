"""Runs a compiled example without a screen: run_example.py SCRIPT WATCH COUNT

WATCH is BLOCK:PORT, to wait for COUNT messages, or "radio", for COUNT bursts to be sent.
Prints the messages' metadata and the example's counts, as JSON.
"""

import functools
import importlib.util
import json
import os
import sys
import time
from pathlib import Path

import numpy as np
import pmt
import stand_in
from gnuradio import blocks
from PyQt5 import Qt


def build(script):
    sys.path.insert(0, str(Path(script).parent))  # for embedded blocks
    spec = importlib.util.spec_from_file_location(Path(script).stem, script)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    graph = getattr(module, spec.name)()
    getattr(module, "snippets_main_after_init", bool)(graph)
    return graph


def bursts_sent(graph):
    if hasattr(graph, "framer"):
        return graph.radio.nitems_read(0) // 13480
    return graph.tx.counters()["sent"] - 1  # the last may not be out yet


def metadata(message):
    """Of a PDU, or a dict by itself."""
    is_bare = pmt.is_pair(pmt.car(message)) and pmt.is_symbol(pmt.caar(message))
    return pmt.to_python(message if is_bare else pmt.car(message))


def as_json(value):
    """An array as a list, and a complex number as what `companion.run_flowgraph` reads back."""
    return {"complex": (value.real, value.imag)} if isinstance(value, complex) else value.tolist()


def main(script, watch, count):
    stand_in.install()
    application = Qt.QApplication([])
    graph = build(script)
    messages, ber = blocks.message_debug(), blocks.vector_sink_f()
    if watch != "radio":
        name, port = watch.split(":")
        graph.msg_connect(getattr(graph, name), port, messages, "store")
    if hasattr(graph, "ber"):
        graph.connect(graph.ber, ber)
    if hasattr(graph, "record"):
        os.chdir(Path(script).parent)
        graph.set_record(True)
    graph.start()
    graph.show()
    deadline = time.monotonic() + 30
    progress = functools.partial(bursts_sent, graph) if watch == "radio" else messages.num_messages
    while (
        progress() < int(count) or (hasattr(graph, "ber") and not ber.data())
    ) and time.monotonic() < deadline:
        application.processEvents()
        time.sleep(0.005)
    while np.isnan(getattr(graph, "snr", 0)) and time.monotonic() < deadline:
        time.sleep(0.01)
    for slider in ("snr_db", "offset", "echo", "speed"):
        if hasattr(graph, slider):
            getattr(graph, f"set_{slider}")(getattr(graph, slider) * 0.9)
    graph.stop()
    graph.wait()
    report = {
        "count": progress(),
        "messages": [metadata(messages.get_message(i)) for i in range(messages.num_messages())],
        "log_ber": ber.data()[-1:],
        "scores": hasattr(graph, "scores") and graph.scores.counts(),
        "snr": getattr(graph, "snr", None),
        "ofdm": hasattr(graph, "ofdm_packets") and graph.ofdm_packets.count(),
    }
    print(json.dumps(report, default=as_json), flush=True)
    os._exit(0)  # Companion's probe threads would go on to use windows that are gone


if __name__ == "__main__":
    main(*sys.argv[1:])
