"""Atheris harness for what Python parses: headers, file transfers, link tests and WAV files.

Payloads go in as if their CRC had passed.
"""

import contextlib
import io
import sys
import types

import numpy as np


def check(data):
    from gnuradio.vofdm.link import link_test, transfer
    from gnuradio.vofdm.reference.modem.format.header import Header, checksum
    from gnuradio.vofdm.streams.recordings import wav

    fields = data[:5].ljust(5, b"\0")
    header = Header.unpack(fields + checksum(fields)[1:])
    assert (header is not None) == (fields[0] >> 4 == 1 and fields[1:3] != b"\0\0")

    file = io.BytesIO()
    assembly, test = transfer.Assembly(file, 4096), link_test.LinkTest(whole=len(data) % 2 == 0)
    for payload in data.split(b"||"):
        assembly.add(payload)
        sequence = int.from_bytes(payload[4:6], "big")
        test.add(
            types.SimpleNamespace(
                payload=payload, sequence=sequence, crc_ok=not payload.endswith(b"!")
            )
        )
    assert len(file.getvalue()) <= 4096
    if manifest := assembly.manifest:
        gaps = list(assembly.gaps())
        assert assembly.complete == (not gaps)
        assert all(0 <= first <= last < manifest.size for first, last in gaps)
        assembly.hash_matches()
    assert "(-" not in test.finish()[1] and "of -" not in test.status()

    with contextlib.suppress(ValueError):
        assert all(chunk.dtype == np.complex64 for chunk in wav.read(io.BytesIO(data)).chunks)


if __name__ == "__main__":
    import atheris

    with atheris.instrument_imports(include=["gnuradio"]):
        check(b"")
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
