import numpy as np
import pytest
from gnuradio import vofdm
from scipy.io import savemat


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("delay,real,imag\n0,1,0\n2,0.5,-0.25\n", "utf-8"),
        ("Delay (samples), Real, IMAG\r\n\r\n0, 1, 0\r\n,,\r\n2, 0.5, -0.25\r\n", "utf-8-sig"),
        ("Küche, 2,4 GHz\nDELAY;RE;IM\n0;1;0\n2;0,5;-0,25\n;;\n", "cp1252"),
        ("Run 7\n\nimag\tdelay\treal\n0\t0\t1\n−0,25\t2\t0,5\n", "utf-16"),
        ('sep=,\n"delay","real","imag"\n"0","1","0"\n"2","0,5","-0,25"\n', "utf-16-le"),
        ("1,0\n0,0\n0.5,-0.25\n", "utf-8"),
        (" (1.0e+00+0.0e+00j)\n0\n0.5-0.25i\n", "utf-8"),
        ("# delay real imag\n0 1 0\n2 0.5 -0.25\n", "utf-8"),
    ],
)
def test_csv_as_people_save_it(tmp_path, text, encoding):
    (tmp_path / "h.CSV").write_bytes(text.encode(encoding))
    assert vofdm.Channel.from_file(tmp_path / "h.CSV") == vofdm.Channel.fixed(
        [0, 2], [1, 0.5 - 0.25j]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows"),
        ("delay,real,imag\n0,1,0\n2,x,0\n", "line 3"),
        ("delay,real,imag\n0,1,0\n2,0,5,0,25\n", "line 3"),
        ("delay_us,real,imag\n0,1,0\n", "in samples"),
        ("delay,power\n0,1\n", "name the columns"),
        ("0,0\n0,0\n", "no nonzero tap"),
    ],
)
def test_a_bad_csv_names_the_cause(tmp_path, text, message):
    (tmp_path / "h.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        vofdm.Channel.from_file(tmp_path / "h.csv")


def test_npy(tmp_path):
    np.save(tmp_path / "h.npy", [[1, 0, 0.5j]])
    assert vofdm.Channel.from_file(tmp_path / "h.npy") == vofdm.Channel.fixed([0, 2], [1, 0.5j])
    np.save(tmp_path / "h.npy", np.ones((3, 3)))
    with pytest.raises(ValueError, match="one vector"):
        vofdm.Channel.from_file(tmp_path / "h.npy")


def read(tmp_path, text, **options):
    (tmp_path / "h.csv").write_text(text.replace(" / ", "\n"))
    return vofdm.Channel.from_file(tmp_path / "h.csv", **options)


def assert_paths(channel, delays=(0, 3), gains=(0.8, 0.5j)):
    assert channel.delays == pytest.approx(delays)
    assert channel.gains == pytest.approx(gains, abs=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "tau,real,imag / 0,0.8,0 / 3,0,0.5",
        "delay,real,j / 0,0.8,0 / 3,0,0.5",
        "lag,re,i / 0,0.8,0 / 3,0,0.5",
        "n,I,Q / 0,0.8,0 / 3,0,0.5",
        "i,h_re,h_im / 0,0.8,0 / 3,0,0.5",
        "Tap delay,Tap gain (real),Tap gain (imag) / 0,0.8,0 / 3,0,0.5",
        "delay,gain,phase (deg) / 0,0.8,0 / 3,0.5,90",
        "delay,Magnitude,Angle [rad] / 0,0.8,0 / 3,0.5,1.570796",
        "pathDelays,gain_dB,phase° / 0,-1.9382,0 / 3,-6.0206,90",
        "delay,power (linear),phase (degrees) / 0,0.64,0 / 3,0.25,90",
        "delay,power,phase / samples,dB,deg / 0,-1.9382,0 / 3,-6.0206,90",
        "0.8+0i,0,0,0+0.5i",
        "0,0.8 / 3,0.5j",
        "0.8 + 0i / 0 + 0i / 0 + 0i / 0 + 0.5i",
        "% from Octave / # real data, with delay / 0 0.8 0 / # 1 9 9 / 3 0 0.5",
    ],
)
@pytest.mark.filterwarnings("error")
def test_headings_and_shapes(tmp_path, text):
    assert_paths(read(tmp_path, text))


def test_one_row_is_one_tap_a_cell(tmp_path):
    assert_paths(read(tmp_path, "0.8+0i,0+0.5i,-0.3+0.1i"), (0, 1, 2), (0.8, 0.5j, -0.3 + 0.1j))


@pytest.mark.parametrize(
    "text",
    [
        "time (ns),real,imag / 0,0.8,0 / 150,0,0.5",
        "delay_µs,real,imag / 0,0.8,0 / 0.15,0,0.5",
        "delay,real,imag / ns / 0,0.8,0 / 150,0,0.5",
        "delay,real,imag / 0,0.8,0 / 1.5e-7,0,0.5",
        "0,0.8,0 / 1.5e-7,0,0.5",
    ],
)
def test_times_need_a_sample_rate(tmp_path, text):
    assert_paths(read(tmp_path, text, sample_rate=20e6))
    with pytest.raises(ValueError, match="give sample_rate"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("delay,gain,phase / 0,0.8,0 / 3,0.5,90", "read as degrees"),
        ("delay,real,imag,comment / 0,0.8,0,direct / 3,0,0.5", "'comment' is not used"),
        ("tap,delay,real,imag / 1,0,0.8,0 / 2,3,0,0.5", "'tap' is not used"),
        (",real,imag / 0,0.8,0 / 1,0,0 / 2,0,0 / 3,0,0.5", "column 1 is not used"),
        ("0.8 / 0 /  / 0 / 0.5j", "line 3 is blank"),
    ],
)
def test_nothing_is_dropped_or_guessed_in_silence(tmp_path, text, message):
    with pytest.warns(UserWarning, match=message):
        assert_paths(read(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("delay,real,imag / 0,0.8,0 / #N/A,0,0.5 / 4,1,0", "line 3"),
        ("#N/A,0.8,0 / 3,0,0.5", "line 1"),
        ("0.8 / #DIV/0! / 0.5", "line 2"),
        ("NaN / 0.8 / 0.5", "line 1"),
        ("x,0.8,0 / 3,0,0.5", "line 1"),
        ("delay,real,imag / x,y,1z / 3,0,0.5", "line 2"),
        ("delay,real,imag / 0,0.8,0 / 3,0", "line 3"),
        ("delay,gain,phase / 0,0.8,0 / 3,0.5,1.57", "degrees or in radians"),
        ("delay,gain / 0,0 / 3,-6", "may be in dB"),
        ("offset,real,imag / 0,0.8,0 / 3,0,0.5", "'offset' may hold the delays"),
        ("delay,real,y / 0,0.8,0 / 3,0,0.5", "'y' may hold the imaginary"),
        ("time,real,imag / 0,0.8,0 / 3,0,0.5", "needs a unit"),
        ("0,0.8 / 3,0.5", "delay and gain, or real and imag"),
        ("0,0.8,0 / 3,0.5,90", "may be a phase"),
        ("1,0,0.5", "3 taps or one"),
    ],
)
@pytest.mark.filterwarnings("ignore:column")
def test_what_is_ambiguous_says_why(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("name", "save"), [("h.mat", savemat), ("h.npz", lambda path, arrays: np.savez(path, **arrays))]
)
def test_files_of_named_arrays(tmp_path, name, save):
    path, taps = tmp_path / name, np.array([0.8, 0, 0, 0.5j])
    save(path, {"cir": taps, "note": "text", "fs": 1e6})
    assert_paths(vofdm.Channel.from_file(path))
    save(path, {"tau": [0, 1.5e-7], "gains": [0.8, 0.5j]})
    assert_paths(vofdm.Channel.from_file(path, sample_rate=20e6))
    save(path, {"before": taps[::-1], "after": np.array([0 * taps, taps])})
    assert_paths(vofdm.Channel.from_file(path, variable="after", row=1))
    with pytest.raises(ValueError, match=r"before \(4,\).*as `variable`"):
        vofdm.Channel.from_file(path)
    with pytest.raises(ValueError, match="choose a `row`"):
        vofdm.Channel.from_file(path, variable="after")
    path.write_bytes(path.read_bytes()[:150])
    with pytest.raises(ValueError, match=name):
        vofdm.Channel.from_file(path)


def test_path_loss_and_leading_delay_are_taken_out_on_request(tmp_path):
    taps = np.full(9000, 1e-8, complex)
    taps[[700, 703]] = [4e-5, 3e-5j]
    np.save(tmp_path / "h.npy", taps)
    channel = vofdm.Channel.from_file(tmp_path / "h.npy", normalise=True, trim_db=25)
    assert_paths(channel, range(4), (0.8, 2e-4, 2e-4, 0.6j))


def test_a_measured_archive(data_folder):
    path = data_folder / "uwb_apartment.npz"
    channel = vofdm.Channel.from_file(path, variable="h", row=3, normalise=True, trim_db=20)
    assert (channel.delays[0], channel.power) == (0, pytest.approx(1))
    assert 3 < channel.span < 300


def test_an_array_that_was_not_understood_lets_no_other_be_chosen(tmp_path):
    path = tmp_path / "h.mat"
    paths = np.array([(0, 0.8), (3, 0.5j)], [("delay", object), ("gain", object)])
    savemat(path, {"paths": paths, "fs": 1e6})
    assert_paths(vofdm.Channel.from_file(path))
    savemat(path, {"cir": np.array([0.8, 0, 0, 0.5j], object), "fs": 1e6})
    assert_paths(vofdm.Channel.from_file(path))

    ragged = np.array([np.ones(2), np.ones(3)], object)
    for arrays in ({"runs": ragged, "fs": 1e6}, {"runs": ragged, "band": [1e9, 2e9]}):
        for name, save in (("h.mat", savemat), ("h.npz", lambda to, each: np.savez(to, **each))):
            save(tmp_path / name, arrays)
            with pytest.raises(ValueError, match="runs, which is not an array of numbers"):
                vofdm.Channel.from_file(tmp_path / name)
    savemat(path, {"fs": 1e6, "note": "text"})
    with pytest.raises(ValueError, match="as `variable`"):
        vofdm.Channel.from_file(path)


@pytest.mark.parametrize("name", ["h.mat", "h.npy", "h.csv"])
def test_snapshots_of_one_tap(tmp_path, name):
    gains, path = np.arange(1.0, 6)[:, None], tmp_path / name
    {"h.mat": lambda to, h: savemat(to, {"h": h}), "h.npy": np.save, "h.csv": np.savetxt}[name](
        path, gains
    )
    channel = vofdm.Channel.from_file(path, sample_rate=1e6, snapshot_rate=100)
    np.testing.assert_array_equal(channel.snapshots.gains, gains)


@pytest.mark.parametrize(
    ("rows", "delay"),
    [
        ('0,0.5\n"1,090",0.25', 1090),
        ("0;0,5\n1.090;0,25", 1090),
        ("0;0,5\n1,090;0,25", 1.09),
        ("0,0.5\n1.090,0.25", 1.09),
        ("0,1\n1.090,1", 1.09),
        ('0,1\n"1,090.5",1', 1090.5),
        ("0;1\n1.090,5;1", 1090.5),
        ('0,1\n"1,090",1', None),
        ("0;1\n1.090;1", None),
        ("0;0.5\n1,090;0,25", None),
    ],
)
def test_thousands_are_read_where_the_file_settles_them(tmp_path, rows, delay):
    path = tmp_path / "a.csv"
    path.write_text(f"delay (ns){';' if ';' in rows else ','}gain\n{rows}\n")
    if delay is None:
        with pytest.raises(ValueError, match=r"line 3: the cell '1[.,]090' may mean 1090 or 1.090"):
            vofdm.Channel.from_file(path, sample_rate=1e8)
    else:
        assert vofdm.Channel.from_file(path, sample_rate=1e8).delays[-1] == pytest.approx(
            delay / 10
        )
