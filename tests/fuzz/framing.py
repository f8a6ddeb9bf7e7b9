"""Atheris harness for what Python parses: headers, payloads of every kind, KISS and WAV files.

Payloads go in as if their CRC had passed.
"""

import contextlib
import io
import sys
import types
import warnings

import numpy as np


def check(data):
    from gnuradio.vofdm.reference.modem.format.header import Header, checksum
    from gnuradio.vofdm.streams.recordings import wav
    from gnuradio.vofdm.transfer import chunks, test_packets

    fields = data[:5].ljust(5, b"\0")
    header = Header.unpack(fields + checksum(fields)[1:])
    assert (header is not None) == (fields[0] >> 4 == 1 and fields[1:3] != b"\0\0")

    file = io.BytesIO()
    assembly, test = chunks.Assembly(file, 4096), test_packets.LossCounter(whole=len(data) % 2 == 0)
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

    check_link(data)
    with contextlib.suppress(ValueError):
        assert all(chunk.dtype == np.complex64 for chunk in wav.read(io.BytesIO(data)).chunks)


def check_link(data):
    """A linked station hears each payload, and answers."""
    from gnuradio import vofdm
    from gnuradio.vofdm.station import frames, kiss

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert all(kiss.Decoder().push(kiss.encode(e)) == [e] for e in kiss.Decoder().push(data))
    heard = [payload for payload in data.split(b"||") if frames.parse(payload)]
    if not heard:
        return
    station = vofdm.Station("A", "B", "short", buffer_size=256, longest_turn=0.001, seed=0)
    station.write(bytes(256))
    protocol = station._protocol
    protocol.session.number, protocol.session.peer_number = 1, 2
    for now, payload in enumerate(heard[:8]):
        frame = frames.parse(payload)
        assert frames.parse(frame.pack()) == frame
        fields = {
            "sequence": now,
            "crc_ok": True,
            "offset": now,
            "snr_db": 9,
            "effective_snr_db": 9,
        }
        protocol.hear(fields | {"payload": payload}, now)
        if protocol.turns.must_answer:
            assert np.isfinite(protocol.take_turn(now)).all()
        assert len(station.read()) <= 256
        assert station.status().acknowledged + station.status().unacknowledged == 256


if __name__ == "__main__":
    import atheris

    with atheris.instrument_imports(include=["gnuradio"]):
        check(b"")
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
