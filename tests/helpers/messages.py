"""PDUs in and out of flowgraphs."""

import pmt
from gnuradio import blocks, gr
from support import run_graph


def pdu(payload, **metadata):
    entries = pmt.make_dict()
    for key, value in metadata.items():
        entries = pmt.dict_add(entries, pmt.intern(key), value)
    return pmt.cons(entries, pmt.init_u8vector(len(payload), list(payload)))


def post(block, *messages, end=False):
    for message in messages:
        block.to_basic_block()._post(pmt.intern("pdus"), message)
    if end:
        block.to_basic_block()._post(
            pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1))
        )


def stored(debug):
    return [pmt.to_python(debug.get_message(index)) for index in range(debug.num_messages())]


def receiving(*chain, port="pdus"):
    graph, debug = gr.top_block(), blocks.message_debug()
    graph.connect(*chain)
    graph.msg_connect(chain[-1], port, debug, "store")
    return graph, debug


def transmit(tx, *messages):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(tx, sink)
    post(tx, *messages, end=True)
    run_graph(graph)
    return sink
