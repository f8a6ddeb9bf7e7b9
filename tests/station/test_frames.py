import numpy as np
import pytest
from gnuradio.vofdm.station import kiss
from gnuradio.vofdm.station.frames import Control, Data, Datagram, Flag, Kind, Report, parse
from hypothesis import given
from hypothesis import strategies as st

CONTROL = Control(
    Kind.TURN, 1, 2, "A", "Bé", Flag(5), 3, 4, 5, 6, 7, 10.25, (Report(0x0102, True, -16),)
)
SPECIFIED = {
    Data(1, 2, 3, b"hi"): "4c01 00 00000001 00000002 0000000000000003 6869",
    Datagram(1, b"hi"): "4c01 01 00000001 6869",
    CONTROL: "4c01 03 00000001 00000002 05 00000003 00000004 00000005 0000000000000006 00000007 69"
    "0141 0342c3a9 0102 01 00",
}


@pytest.mark.parametrize(("frame", "text"), SPECIFIED.items())
def test_frames_are_as_specified(frame, text):
    assert frame.pack() == bytes.fromhex(text)
    assert parse(frame.pack()) == frame
    assert parse(b"L\x02" + frame.pack()[2:]) is None


@given(st.binary(max_size=8), st.integers(0, 50), st.integers(0, 8))
def test_a_damaged_frame_is_refused_or_means_what_it_says(noise, at, cut):
    payload = CONTROL.pack()[:at] + noise + CONTROL.pack()[at + cut :]
    frame = parse(payload)
    assert frame is None or (parse(frame.pack()) == frame and len(frame.pack()) == len(payload))


def test_an_snr_out_of_range_is_clipped():
    levels = [parse(CONTROL._replace(snr_db=each).pack()).snr_db for each in (-np.inf, np.nan, 99)]
    assert levels == [-16, -16, 47.5]


def test_kiss_escapes():
    assert kiss.encode(b"\xc0\xdb\xdc") == b"\xc0\x00\xdb\xdc\xdb\xdd\xdc\xc0"


@given(
    st.lists(st.lists(st.sampled_from(b"\xc0\xdb\xdc\xdda"), min_size=1).map(bytes)),
    st.integers(1, 9),
)
def test_kiss_in_any_pieces_among_other_commands(frames, piece):
    stream, decoder = b"\xc0\x01\x32\xc0".join(map(kiss.encode, frames)), kiss.Decoder()
    pieces = [stream[at : at + piece] for at in range(0, len(stream), piece)]
    assert [frame for each in pieces for frame in decoder.push(each)] == frames


def test_kiss_drops_a_frame_that_is_too_long():
    decoder = kiss.Decoder()
    with pytest.warns(UserWarning, match="over 2048 bytes"):
        for piece in (b"\0", *[b"\xdb\xdc" * 1000] * 9, b"\xc0"):
            assert decoder.push(piece) == []
    assert decoder.push(kiss.encode(b"\xc0" * 2048)) == [b"\xc0" * 2048]
