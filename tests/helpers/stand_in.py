"""Stand-ins for the UHD and Soapy sources and sinks. No device is ever opened.

A sink holds its input to the burst rules of the real block, and writes it to the file that
STAND_IN_AIR names. A source plays that file through a model of a receiver's faults.
Run as a script, this is the vofdm command with the stand-ins in place.
"""

import json
import os
import sys
from pathlib import Path

import numpy as np
import pmt
from air import THREE_PATHS, multipath, resampled, shifted
from gnuradio import gr, soapy, uhd
from scipy.signal import firwin, lfilter
from support import noise

OVERFLOW_SAMPLES = 3000
START_SECONDS = 100


def air_file():
    return Path(os.environ["STAND_IN_AIR"])


class Radio:
    """Takes any setter that the real block has, and notes its arguments."""

    def __getattr__(self, name):
        if name.startswith("set_") and hasattr(self.real, name) and not hasattr(gr.block, name):
            return lambda *arguments: self.settings.update({name[4:]: self.value_of(arguments)})
        if name in ("get_samp_rate", "get_sample_rate") and hasattr(self.real, name):
            return lambda *channel: self.rate
        return getattr(self.gateway, name)

    def value_of(self, arguments):
        # UHD takes the channel last, and Soapy first.
        value = arguments[0 if self.is_uhd else -1]
        if isinstance(value, uhd.tune_request_t):
            return [value.target_freq, value.rf_freq - value.target_freq]
        return value

    @property
    def is_uhd(self):
        return "uhd" in self.real.__module__

    @property
    def rate(self):
        """A USRP divides its clock."""
        wanted = self.settings["samp_rate" if self.is_uhd else "sample_rate"]
        return 100e6 / round(100e6 / wanted) if self.is_uhd else wanted


class Sink(Radio, gr.sync_block):
    def __init__(self, real, device, length_tag=""):
        self.real, self.settings = real, {"device": device, "length_tag_name": length_tag}
        gr.sync_block.__init__(self, "stand-in sink", [np.complex64], None)
        self.left, self.bursts, self.faults = 0, 0, []
        self.file = air_file().open("wb")

    def work(self, input_items, output_items):
        samples, first = input_items[0], self.nitems_read(0)
        tags = self.get_tags_in_range(0, first, first + samples.size)
        later = [tag.offset - first for tag in tags if tag.offset > first]
        here = {str(tag.key): tag.value for tag in tags if tag.offset == first}
        # Once a length tag is named, gr-uhd ignores tx_sob and tx_eob. gr-soapy never reads them.
        if (name := self.settings["length_tag_name"]) in here:
            self.faults += ["tP: a burst began inside another"] * (self.left > 0)
            self.left, self.bursts = pmt.to_long(here[name]), self.bursts + 1
        elif "tx_time" in here:
            self.faults.append("tx_time inside a burst")
        if self.is_uhd and "tx_time" in here and not pmt.is_tuple(here["tx_time"]):
            self.faults.append("tx_time is not a tuple")
        count = min([samples.size, *later])
        if not self.left:
            self.faults.append(
                "tG: samples outside a tagged burst" if name else "no length tag: underflow"
            )
            return count
        count = min(count, self.left)
        self.left -= count
        self.faults += ["over full scale"] * bool(abs(samples[:count].view(np.float32)).max() > 1)
        self.file.write((samples[:count] * 10 ** (self.settings["gain"] / 20)).astype(np.complex64))
        return count

    def stop(self):
        self.file.close()
        report = {
            "settings": self.settings,
            "bursts": self.bursts,
            "faults": self.faults[:5],
            "unfinished": self.left,
        }
        air_file().with_suffix(".tx").write_text(json.dumps(report, default=str))
        return True


class Source(Radio, gr.sync_block):
    def __init__(self, real, device):
        self.real, self.settings = real, {"device": device}
        gr.sync_block.__init__(self, "stand-in source", None, [np.complex64])

    def start(self):
        rng = np.random.default_rng(2)
        sent = np.pad(np.fromfile(air_file(), np.complex64), 3000)
        samples = shifted(resampled(multipath(sent, *THREE_PATHS), 20), 0.007) / 30
        samples = lfilter(firwin(21, 0.86), 1, samples + 4e-4 * noise(rng, samples.size))
        samples = (samples + 0.02 * samples.conj() + 0.004) * 10 ** (self.settings["gain"] / 20)
        samples = (np.clip(np.rint(samples.view(float) * 2048), -2048, 2047) / 2048).view(complex)
        self.overflow = samples.size // 4
        self.samples = np.delete(samples, slice(self.overflow, self.overflow + OVERFLOW_SAMPLES))
        air_file().with_suffix(".rx").write_text(json.dumps(self.settings, default=str))
        return True

    def work(self, input_items, output_items):
        first = self.nitems_written(0)
        count = min(len(output_items[0]), self.samples.size - first)
        output_items[0][:count] = self.samples[first : first + count]
        # gr-uhd tags the first sample, and the first after an overflow. gr-soapy tags nothing.
        for offset, lost in ((0, 0), (self.overflow, OVERFLOW_SAMPLES)):
            if self.is_uhd and first <= offset < first + count:
                seconds, fraction = divmod((offset + lost) / self.rate, 1)
                time = pmt.make_tuple(
                    pmt.from_uint64(START_SECONDS + int(seconds)), pmt.from_double(fraction)
                )
                self.add_item_tag(0, offset, pmt.intern("rx_time"), time)
                self.add_item_tag(0, offset, pmt.intern("rx_rate"), pmt.from_double(self.rate))
        return count or -1


def install():
    usrp_sink, usrp_source, soapy_sink, soapy_source = (
        uhd.usrp_sink,
        uhd.usrp_source,
        soapy.sink,
        soapy.source,
    )

    def usrp(device, stream):
        if "absent" in device:
            raise RuntimeError(
                "LookupError: KeyError: No devices found for ----->\nDevice Address:"
            )
        assert stream.cpu_format == "fc32"
        return device

    def soapy_device(device, kind, channels, device_args, stream_args, tune_args, settings):
        assert (kind, channels, len(tune_args), len(settings)) == ("fc32", 1, 1, 1)
        return [device, tune_args[0]]

    uhd.usrp_sink = lambda device, stream, tag="": Sink(usrp_sink, usrp(device, stream), tag)
    uhd.usrp_source = lambda device, stream: Source(usrp_source, usrp(device, stream))
    soapy.sink = lambda *arguments: Sink(soapy_sink, soapy_device(*arguments))
    soapy.source = lambda *arguments: Source(soapy_source, soapy_device(*arguments))


if __name__ == "__main__":
    from gnuradio.vofdm.cli import main

    install()
    sys.exit(main())
