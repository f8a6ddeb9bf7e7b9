import json
import os
import struct
import tarfile
import threading
import zipfile

import numpy as np
import pytest
from gnuradio import vofdm
from gnuradio.vofdm.streams import recordings
from gnuradio.vofdm.streams.recordings.sigmf_files import library
from scipy.io import wavfile
from support import assert_refused, vofdm_command

SAMPLES = vofdm.encode_packet(b"recorded", backend="python")


def stored(kind):
    """The samples as a NumPy type holds them."""
    kind, parts = np.dtype(kind), SAMPLES.view(np.float32).astype(float)
    if kind.kind != "f":
        half = 2.0 ** (8 * kind.itemsize - 1)
        parts = np.rint(parts * half + (half - 0.5) * (kind.kind == "u"))
    return parts.astype(kind).tobytes()


def read(path, raw_format=None):
    with recordings.reading(str(path), raw_format) as source:
        return np.concatenate(list(source.chunks))


def assert_same(samples, count=SAMPLES.size):
    np.testing.assert_allclose(samples, SAMPLES[:count], atol=0.006)


def pair(folder, datatype, data, captures=(), encoding="utf-8", **fields):
    fields = {f"core:{key}": value for key, value in fields.items()}
    metadata = {
        "global": {"core:datatype": datatype, "core:version": "1.2.0", **fields},
        "captures": list(captures),
        "annotations": [],
    }
    (folder / "a.b.sigmf-meta").write_bytes(json.dumps(metadata).encode(encoding))
    (folder / "a.b.sigmf-data").write_bytes(data)
    return folder / "a.b.sigmf-meta", folder / "a.b.sigmf-data"


@pytest.mark.parametrize(
    ("extension", "kind"),
    [
        ("cf32", "<f4"),
        ("FC32", "<f4"),
        ("cfile", "<f4"),
        ("cs16", "<i2"),
        ("Ci16", "<i2"),
        ("sc16", "<i2"),
        ("cs8", "i1"),
        ("ci8", "i1"),
        ("CU8", "u1"),
    ],
)
def test_raw_files_whole_and_cut_in_mid_sample(tmp_path, extension, kind):
    for name, raw_format in ((f"x.{extension}", None), ("x.bin", extension.lower())):
        (tmp_path / name).write_bytes(stored(kind)[:-1])
        assert_same(read(tmp_path / name, raw_format), -1)


@pytest.mark.parametrize("kind", ["f8", "f4", "i4", "i2", "i1", "u4", "u2", "u1"])
@pytest.mark.parametrize("order", ["le", "be"])
def test_every_complex_sigmf_type_by_either_file(tmp_path, kind, order):
    datatype = f"c{kind[0]}{8 * int(kind[1])}" + f"_{order}" * (kind[1] != "1")
    for path in pair(tmp_path, datatype, stored({"le": "<", "be": ">"}[order] + kind)):
        assert_same(read(path))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_headers_captures_trailers_and_a_byte_order_mark(tmp_path, encoding):
    data = stored("<i2")
    captures = [
        {"core:sample_start": 0, "core:header_bytes": 5},
        {"core:sample_start": 700},
        {"core:sample_start": 2000, "core:header_bytes": 3},
    ]
    meta, _ = pair(
        tmp_path,
        "ci16_le",
        b"hello" + data[:8000] + b"abc" + data[8000:] + b"goodbye",
        captures,
        encoding,
        trailing_bytes=7,
    )
    assert_same(read(meta))


def test_sigmf_numbers_given_as_text(tmp_path):
    fields = {"num_channels": "1", "trailing_bytes": "2", "sample_rate": "2e6"}
    meta, _ = pair(tmp_path, "cf32_le", stored("<f4") + b"..", **fields)
    assert_same(read(meta))
    with recordings.reading(str(meta), None) as source:
        assert source.description.sample_rate == 2e6
    meta, _ = pair(tmp_path, "cf32_le", stored("<f4"), trailing_bytes="few")
    with pytest.raises(ValueError, match="core:trailing_bytes is 'few'"):
        read(meta)


@pytest.mark.parametrize("rate", [float("nan"), "fast", -1])
def test_a_sigmf_rate_that_is_none(tmp_path, rate):
    meta, _ = pair(tmp_path, "cf32_le", stored("<f4"), sample_rate=rate)
    with pytest.warns(UserWarning, match="core:sample_rate is .*`rate`"):
        assert_same(read(meta))


def test_sigmf_that_names_another_file_and_is_cut(tmp_path):
    meta, data = pair(tmp_path, "cf32_le", stored("<f4")[:-11], dataset="capture.dat")
    data.rename(tmp_path / "capture.dat")
    assert_same(read(meta), -2)


@pytest.mark.parametrize("extension", ["sigmf", "sigmf.gz", "sigmf.xz", "sigmf.zip"])
def test_archives(tmp_path, extension):
    path = tmp_path / f"all.{extension}"
    zipped = extension.endswith("zip")
    with (
        zipfile.ZipFile(path, "w")
        if zipped
        else tarfile.open(path, f"w:{extension[6:]}") as archive
    ):
        for each in pair(tmp_path, "ci16_be", stored(">i2")):
            (archive.write if zipped else archive.add)(each, f"folder/{each.name}")
    assert_same(read(path))


def test_an_archive_cut_in_mid_sample(tmp_path):
    with tarfile.open(tmp_path / "cut.sigmf", "w") as archive:
        for each in pair(tmp_path, "cf32_le", stored("<f4")):
            archive.add(each, each.name)
    whole = (tmp_path / "cut.sigmf").read_bytes()
    (tmp_path / "cut.sigmf").write_bytes(whole[: whole.index(stored("<f4")) + 8003])
    assert_same(read(tmp_path / "cut.sigmf"), 1000)


@pytest.mark.parametrize("kind", ["u1", "<i2", "<i4", "<f4", "<f8"])
def test_wav_whole_and_cut(tmp_path, kind):
    path = tmp_path / "x.WAV"
    wavfile.write(path, 48000, np.frombuffer(stored(kind), kind).reshape(-1, 2))
    assert_same(read(path))
    path.write_bytes(path.read_bytes()[:-1])
    assert_same(read(path), -1)


def test_bw64_whose_size_is_in_its_own_chunk(tmp_path):
    data, layout = stored("<i2"), struct.pack("<IHHIIHH", 16, 1, 2, 48000, 192000, 4, 16)
    sizes = struct.pack("<IQQQI", 28, 0, len(data), 0, 0)
    (tmp_path / "x.wav").write_bytes(
        b"BW64\xff\xff\xff\xffWAVEds64"
        + sizes
        + b"fmt "
        + layout
        + b"data\xff\xff\xff\xff"
        + data
        + b"axml\4\0\0\0<a/>"
    )
    assert_same(read(tmp_path / "x.wav"))


def test_a_wav_whose_size_has_wrapped_past_4_gib(tmp_path):
    wavfile.write(path := tmp_path / "x.wav", 48000, np.zeros((100, 2), np.int16))
    os.truncate(path, path.stat().st_size + 2**32)  # a hole, which takes no disk
    assert next(vofdm.read_chunks(path)).size > 100


def test_24_bit_extensible_wav_with_an_odd_chunk_and_no_length(tmp_path):
    data = np.frombuffer(stored("<i4"), np.uint8).reshape(-1, 4)[:, 1:].tobytes()
    layout = struct.pack("<HHIIHHHHIH14x", 0xFFFE, 2, 48000, 288000, 6, 24, 22, 24, 3, 1)
    (tmp_path / "x.wav").write_bytes(
        b"RIFF\0\0\0\0WAVEfmt \x28\0\0\0" + layout + b"auxi\3\0\0\0abc\0data\0\0\0\0" + data
    )
    assert_same(read(tmp_path / "x.wav"))


@pytest.mark.parametrize("name", ["x.sigmf", "x.sigmf-meta", "x.sigmf-data"])
@pytest.mark.parametrize("raw_format", ["cf32", "ci16"])
def test_what_we_write_passes_the_library_and_names_the_preset(tmp_path, name, raw_format):
    options = ["--preset", "128,4,16,60", "--format", raw_format, "--freq", 433e6]
    assert vofdm_command("tx", "--test", tmp_path / name, "--count", 2, *options).returncode == 0
    recording = library().fromfile(tmp_path / name)  # which checks the hash
    recording.validate()
    assert (
        len(vofdm.decode_packets(recording.read_samples(), vofdm.Numerology(128, 4, 16, 60))) == 2
    )
    assert "0 of 2 lost" in vofdm_command("rx", "--test", tmp_path / name).stdout


def test_what_cannot_be_read_gets_one_line(tmp_path):
    def refused(path, *words):
        result = vofdm_command("rx", path, tmp_path / "out")
        assert_refused(result, *words)
        assert len(result.stderr.splitlines()) == 1

    meta, data = pair(tmp_path, "rf32_le", bytes(64))
    refused(meta, "real", "record complex")
    data.rename(tmp_path / "x.iq")
    refused(meta, "a.b.sigmf-data is missing")
    refused(tmp_path / "x.iq", "'.iq'", "--format")
    (tmp_path / "x.iq").rename(tmp_path / "x.sigmf-data")
    refused(tmp_path / "x.sigmf-data", "x.sigmf-meta is missing")
    wavfile.write(tmp_path / "mono.wav", 8000, np.zeros(9, np.int16))
    refused(tmp_path / "mono.wav", "real", "two channels")
    for name, word in (
        ("y.sigmf-meta", "not JSON"),
        ("y.sigmf", "damaged"),
        ("y.wav", "not a WAV"),
    ):
        (tmp_path / name).write_text("{oops")
        refused(tmp_path / name, word)
    assert not list(tmp_path.glob("out*")) + list(tmp_path.glob(".*"))


def test_the_published_sigmf_samples(data_folder):
    with pytest.raises(ValueError, match="real"):
        read(data_folder / "sigmf/sample.sigmf-meta")
    with pytest.raises(ValueError, match="sigmf-data is missing"):
        read(data_folder / "sigmf/realistic_recording.sigmf-meta")


@pytest.mark.parametrize("spare", ["sign above", "zero above", "zero below"])
def test_24_bits_in_4_bytes(tmp_path, spare):
    whole = np.rint(SAMPLES.view(np.float32) * 2**23).astype("<i4")
    words = {"sign above": whole, "zero above": whole & 0xFFFFFF, "zero below": whole << 8}[spare]
    layout = struct.pack("<HHIIHH", 1, 2, 48_000, 8 * 48_000, 8, 24)
    head = struct.pack("<4sI8sI16s4sI", b"RIFF", 0, b"WAVEfmt ", 16, layout, b"data", words.nbytes)
    (tmp_path / "x.wav").write_bytes(head + words.tobytes())
    np.testing.assert_allclose(vofdm.read_recording(tmp_path / "x.wav").samples, SAMPLES, atol=1e-6)


def test_a_fifo_named_wav(tmp_path):
    os.mkfifo(fifo := tmp_path / "x.wav")
    writer = threading.Thread(
        target=vofdm.write_recording, args=(fifo, iter([SAMPLES] * 30)), daemon=True
    )
    writer.start()
    np.testing.assert_allclose(vofdm.read_recording(fifo).samples, np.tile(SAMPLES, 30), atol=1e-4)


def test_sigmf_with_a_windows_code_page(tmp_path):
    vofdm.write_recording(meta := tmp_path / "x.sigmf-meta", SAMPLES)
    meta.write_bytes(meta.read_text().replace("gr-vofdm", "Küche, 5 µs, 20 €").encode("cp1252"))
    np.testing.assert_array_equal(vofdm.read_recording(meta).samples, SAMPLES)


def test_what_libraries_print_stays_out_of_the_data(tmp_path):
    """A user's detector stands for any code that logs while the command runs."""
    (tmp_path / "loud.py").write_text(
        "import os, numpy as np\n"
        "from gnuradio import gr\n"
        "def detect(y, H, noise_var, points):\n"
        "    gr.logger('loud').error('from the log')\n"
        "    os.write(1, b'from a driver')\n"
        "    return points[abs(np.linalg.solve(H, y[..., None]) - points).argmin(axis=-1)]\n"
    )
    (tmp_path / "in").write_text("the file")
    vofdm.send_file(tmp_path / "in", tmp_path / "x.cf32")
    result = vofdm_command("rx", "x.cf32", "-", "--detector", "loud.py:detect", cwd=tmp_path)
    assert result.stdout == "the file"
    assert "from the log" in result.stderr and "from a driver" in result.stderr


def test_every_line_of_json_has_the_same_keys(tmp_path):
    vofdm_command("tx", "--test", "x.cf32", "--count", 2, cwd=tmp_path)
    test = np.fromfile(tmp_path / "x.cf32", np.complex64)
    toned = test + np.exp(0.7j * np.arange(test.size)).astype(np.complex64)
    np.concatenate([test, np.pad(SAMPLES, 2000), toned]).tofile(tmp_path / "x.cf32")
    lines = vofdm_command("rx", "--test", "x.cf32", "--jsonl", "-", cwd=tmp_path).stdout
    records = [json.loads(line) for line in lines.splitlines()]
    assert len({tuple(record) for record in records}) == 1
    assert (records[0]["interference_db"], records[2]["number"]) == (None, None)
    assert records[-1]["interference_db"] > 5
