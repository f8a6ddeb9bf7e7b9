"""vofdm tx and rx, through the real gr-soapy and gr-uhd, on drivers of our own."""

import json

import numpy as np
import pytest
from gnuradio import vofdm
from stand_in import need_usrp
from support import assert_refused, log_of, long_but, radio_command

pytestmark = pytest.mark.cpp


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("STAND_IN_AIR", "air")
    (tmp_path / "in").write_bytes(rng.bytes(4000))
    return tmp_path


def in_a_flowgraph(script):
    if "uhd" in script:
        need_usrp()
    prologue = (
        "import stand_in, time; stand_in.install()\n"
        "from messages import *\n"
        "from gnuradio import soapy, uhd, vofdm\n"
    )
    return log_of(prologue + script)


def on_the_air():
    return vofdm.decode_packets(np.fromfile("air", np.complex64))


@pytest.mark.parametrize(
    "radio", ["soapy:driver=hackrf", "soapy:driver=lime", "soapy:driver=plutosdr", "uhd:"]
)
@pytest.mark.parametrize("count", [1, 30])
def test_every_packet_that_is_counted_reaches_the_air(radio, count):
    result = radio_command(f"tx --test {radio} --freq 433e6 --rate 2e6 --count {count}")
    assert (result.returncode, "warning" in result.stderr) == (0, False)
    assert [packet.sequence for packet in on_the_air()] == list(range(count))


@pytest.mark.parametrize(
    ("sender", "recipient", "both"),
    long_but(
        [0, 2, 3, 4],
        [
            ("soapy:driver=plutosdr", "soapy:driver=plutosdr", "--freq 2.45e9"),
            ("soapy:driver=hackrf", "soapy:driver=lime", "--freq 2.45e9 --rate 2.5e6"),
            (
                "soapy:driver=lime --antenna BAND1",
                "soapy:driver=hackrf",
                "--freq 433e6 --rate 2e6 --lo-offset 1.5e6",
            ),
            (
                "uhd: --rate 4e6 --shift 1e6 --gain 60",
                "soapy:driver=rtlsdr --rate 2.4e6 --freq 434.3e6 --shift -3e5",
                "--signal-rate 5e5",
            ),
            ("uhd: --gain 60", "uhd: --gain 40", "--freq 2.45e9 --lo-offset 1e6"),
        ],
    ),
)
def test_a_file_between_radios_whose_crystals_differ(folder, sender, recipient, both):
    sent = radio_command(f"tx in --repeat 2 --freq 433e6 {both} {sender}")
    assert sent.returncode == 0, sent.stderr
    received = radio_command(f"rx {both} {recipient} out --timeout 8")
    assert received.returncode == 0, received.stdout + received.stderr
    assert (folder / "out").read_bytes() == (folder / "in").read_bytes()
    for end in ("tx", "rx"):
        radio = json.loads((folder / f"air.{end}").read_text())
        assert radio["bandwidth"] >= 0.8 * radio["rate"] or "shift" in sender
        if "1.5e6" in both:
            assert radio["freq"] == 434.5e6


def test_a_link_test_between_radios_and_too_much_gain():
    radio_command("tx --test uhd: --count 10 --freq 1e9 --modulation 16qam --gain 60")
    assert (
        "1 of 10 lost" in radio_command("rx --test uhd: --freq 1e9 --gain 40 --timeout 20").stdout
    )
    assert "clipping" in radio_command("rx --test uhd: --freq 1e9 --gain 76 --timeout 0.3").stdout


def test_a_b200_at_its_default_gains_is_told_what_to_raise():
    """Its own noise droops towards the edges, and is still no signal."""
    sent = radio_command("tx --test uhd: --count 10 --freq 1e9")
    assert "a gain of 0 dB in a range of 0 to 89.75, on port TX/RX" in sent.stderr
    heard = radio_command("rx --test uhd: --freq 1e9 --gain 37 --timeout 0.3")
    assert "on port RX2" in heard.stderr
    assert "no signal (" in heard.stdout
    assert "a gain of 37 dB is low in a range of 0 to 76, and the sender's" in heard.stdout


def test_a_long_burst_reaches_the_driver_in_one_piece(folder):
    """So no pause of Python's can make it underflow."""
    radio_command("tx --test uhd: --count 1 --payload 30000 --freq 1e9 --rate 2.5e6")
    report = json.loads((folder / "air.tx").read_text())
    assert report["largest"] == (folder / "air").stat().st_size // 8 > 300_000


def test_an_underflow_is_reported():
    """Its burst is fed in small pieces, with a long pause before each."""
    printed = in_a_flowgraph("""
from gnuradio.vofdm.cli import main
from gnuradio.vofdm.streams import queues
work = queues.Feed.work
def slowly(self, inputs, outputs):
    time.sleep(0.05)
    return work(self, inputs, [outputs[0][:5000]])
queues.Feed.work = slowly
main("tx --test uhd:strict=1 --count 1 --freq 1e9".split())
""")
    assert "the radio reported underflow" in printed


def test_a_missing_device_names_what_its_driver_lacks(monkeypatch, folder):
    monkeypatch.setenv("PATH", f"{folder}:/nowhere")
    result = radio_command("tx in uhd:absent=1 --freq 1e9")
    assert_refused(result, "does not open", "sudo apt install uhd-host")
    result = radio_command("tx in soapy:driver=bladerf --freq 1e9")
    assert_refused(result, "does not open", "soapysdr-module-bladerf")


def test_the_doctor_opens_a_radio_when_asked():
    said = radio_command("doctor --radio uhd:").stdout
    assert "the ports TX/RX, RX2 and gains of 0 to 76 dB" in said


def test_mistakes():
    assert_refused(radio_command("tx in uhd:"), "--freq")
    assert_refused(radio_command("tx in uhd: --freq 1e9 --antenna RX2"), "choose TX/RX")
    assert_refused(radio_command("tx in uhd: --freq 1e9 --rate 3e6"), "3030303")
    assert_refused(radio_command("tx in soapy:driver=rtlsdr --freq 1e9"), "channels")
    assert_refused(
        radio_command("rx soapy:driver=rtlsdr out --freq 1e9 --rate 5e6"), "900001 to 3.2e+06"
    )
    assert_refused(radio_command("tx in soapy:driver=lime --freq 1e9 --antenna TX"), "BAND1")


@pytest.mark.parametrize("start", ["tx in RADIO", "rx RADIO out"])
def test_a_stream_that_does_not_start_ends_the_command(start):
    busy = start.replace("RADIO", "soapy:driver=plutosdr,fault=busy --freq 1e9")
    assert_refused(radio_command(busy), "does not start", "Unable to create buffer!")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("soapy:driver=plutosdr --freq 1e9 --gain -40", "0 to 62 dB"),
        ("soapy:driver=plutosdr --freq 433.92", "7e+07 to 6e+09 Hz"),
        ("soapy:driver=plutosdr,fault=stuck --freq 1e9", "took 2.45e+09 Hz"),
        ("soapy:driver=plutosdr,fault=deaf --freq 1e9", "took a gain of 30 dB"),
        ("uhd: --freq 1e9 --gain 90", "0 to 89.75 dB"),
        ("uhd: --freq 7e9", "4.2e+07 to 6.008e+09 Hz"),
    ],
)
def test_nothing_is_sent_on_settings_that_were_not_asked_for(folder, options, words):
    assert_refused(radio_command(f"tx in {options}"), words)
    assert not (folder / "air").exists() or not (folder / "air").stat().st_size


def test_what_the_radio_took_is_shown():
    result = radio_command("tx in uhd: --freq 433.92e6 --rate 2e6 --gain 7.1")
    assert "runs at 433.92 MHz, 2000000 samples a second, a gain of 7 dB" in result.stderr


@pytest.mark.parametrize(("flush", "heard"), [(0, 0), (131_072, 1)])
def test_a_lone_packet_does_not_sit_in_a_buffer(backend, flush, heard):
    in_a_flowgraph(f"""
tx, graph = vofdm.packet_tx(flush={flush}, backend="{backend}"), gr.top_block()
radio = soapy.sink("driver=hackrf", "fc32", 1, "", "", [""], [""])
graph.connect(tx, radio)
graph.start()
post(tx, pdu(b"alone"))
while radio.nitems_read(0) < 2960 + {flush}:
    time.sleep(0.01)
time.sleep(0.2)
graph.stop()
graph.wait()
""")
    assert len(on_the_air()) == heard


@pytest.mark.parametrize(("length_tag", "timed"), [("packet_len", 2), ("", 1)])
def test_a_usrp_without_a_length_tag_mixes_timed_and_untimed_bursts(folder, length_tag, timed):
    """With one, the second burst gets the first's time."""
    in_a_flowgraph(f"""
tx, graph = vofdm.packet_tx(), gr.top_block()
radio = uhd.usrp_sink("", uhd.stream_args("fc32"), "{length_tag}")
radio.set_samp_rate(1e6), radio.set_gain(0), radio.set_center_freq(uhd.tune_request(1e9))
graph.connect(tx, radio)
post(tx, pdu(b"timed", tx_time=pmt.from_double(5)), pdu(b"at once"), end=True)
graph.run()
""")
    assert json.loads((folder / "air.tx").read_text())["timed"] == timed


@pytest.mark.parametrize(
    "radio", long_but([1], ["soapy:driver=lime --signal-rate 1e6", "uhd:board=sbx"])
)
def test_two_channels_of_a_radio_null_a_jammer(folder, monkeypatch, radio):
    both = f"{radio} --freq 433e6 --rate 2e6"
    assert radio_command(f"tx in {both} --repeat 2 --code-rate ldpc-1/2").returncode == 0
    monkeypatch.setenv("STAND_IN_JAMMER", "10")
    listen = f"rx {radio.split()[0]} out {both.split(' ', 1)[1]} --gain 10"
    assert radio_command(f"{listen} --timeout 1").returncode == 1
    result = radio_command(f"{listen} --timeout 20 --antennas 2 --record heard.sigmf-collection")
    assert (folder / "out").read_bytes() == (folder / "in").read_bytes(), result.stdout
    assert "antennas -" in result.stdout
    assert radio_command("rx heard.sigmf-collection again").returncode == 0


def test_a_radio_with_one_receiver_says_so():
    result = radio_command("rx --test soapy:driver=rtlsdr --freq 433e6 --rate 2e6 --antennas 2")
    assert_refused(result, "fewer than 2 receivers")
