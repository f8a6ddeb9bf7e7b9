"""Join stdin and stdout, or a TCP port, to a station at the far end, with nothing lost.

The exit status is 0 if both streams ended and all was acknowledged, and 1 if the link was lost.
"""

import argparse
import re
import secrets
import socket
import sys
import time
from contextlib import ExitStack, closing
from typing import Protocol

from .. import _checks, _needs
from ..modem.numerology import preset_from
from ..modem.preset_defaults import defaults_of
from ..reference.chain.constellation import BITS_PER_POINT
from ..reference.common.arrays import Array
from ..reference.modem.format.modes import RATES_OF_FORMAT
from ..sim.two_way import SimulatedAir
from ..station.kiss import KissPort
from ..station.ports import Ends, FilePort, TcpPort, listen_on
from ..station.station import Station
from ..streams.endpoint import DEFAULT_RATE
from ..streams.radios import keying
from ..streams.sound import placed
from . import _endpoint, _keying
from . import _options as options
from ._link_status import LinkStatus

_SIMULATION = re.compile(r"sim:(?:snr=)?(.*)")
# A receiver can hand over many small pieces, and each look at the ports takes some system calls.
_SERVE_SECONDS = 0.002
_LONGEST_TURN = 30
_DIRECTIONS = "rx_gain rx_antenna tx_antenna"


class _Air(Protocol):
    def hear(self) -> Array: ...
    def send(self, turn: Array) -> None: ...
    def low_gains(self) -> list[str]: ...


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, default = parser.add_argument, options.DEFAULT
    add(
        "endpoint",
        metavar="ENDPOINT",
        help="uhd:ARGS, soapy:ARGS, audio:DEVICE; or sim:SNR, which runs the far station too",
    )
    add("--name", help="this station's, such as a call sign")
    add("--peer", metavar="NAME", help="the station to call (default: answer the first caller)")
    add("--preset", help=f"{options.PRESET_HELP} (default: default; room on a sound card)")
    add(
        "--turn-round",
        type=float,
        metavar="SECONDS",
        help="the wait before an answer; a longer one is learned (default: by the radio)",
    )
    add(
        "--timeout",
        type=float,
        metavar="SECONDS",
        help="give the link up after so long a silence (default: 60, or 400 symbols)",
    )
    add("--snr-db", type=float, default=15.0, metavar="DB", help=f"of sim: {default}")
    options.add_full_power(parser)
    options.add_backend(parser)
    add = parser.add_argument_group("ports", "Either takes the place of stdin.").add_argument
    add("--port", type=int, metavar="N", help="offer the stream to one TCP client")
    add("--kiss", type=int, metavar="N", help="a KISS modem on TCP: frames that are sent once")
    add("--bind", default="127.0.0.1", metavar="ADDRESS", help=f"where they listen {default}")
    add("--modulation", choices=BITS_PER_POINT, default="qpsk", help=f"of KISS frames {default}")
    add("--code-rate", choices=RATES_OF_FORMAT[2], default="ldpc-1/2", help=default)
    _keying.add_arguments(parser)
    _endpoint.add_arguments(parser, gain=0.0)
    add = parser.add_argument_group("a radio's two directions").add_argument
    add("--rx-gain", type=float, metavar="DB", help="--gain is to send (default: 20)")
    add("--rx-antenna", metavar="PORT", help="--antenna is for each direction that has that port")
    add("--tx-antenna", metavar="PORT", help="(default: the driver's)")


def run(args: argparse.Namespace) -> int:
    has_stream = _check_options(args)
    with ExitStack() as stack:
        kiss = None if args.kiss is None else KissPort(_server(stack, args, args.kiss, "kiss"))
        stream = _stream_port(stack, args) if has_stream else None
        if kiss:
            stack.enter_context(closing(kiss))
        key = stack.enter_context(keying.opened(_keying.keying_from(args)))
        simulation = _SIMULATION.fullmatch(args.endpoint)
        air, ends = _simulate(args, simulation[1], key) if simulation else _open(stack, args, key)
        status = stack.enter_context(closing(LinkStatus(ends, kiss, has_stream, air.low_gains())))
        served_at = 0.0
        while not (stream and ends.writer.has_ended and stream.is_drained(ends)):
            for turn in ends.writer.exchange_turns(air.hear()):
                air.send(turn)
            if time.monotonic() - served_at > _SERVE_SECONDS:
                served_at = time.monotonic()
                for port in filter(None, (stream, kiss)):
                    port.serve(ends)
                status.update()
    return 0 if ends.writer.state == "closed" else 1


def _check_options(args: argparse.Namespace) -> bool:
    """Fills in the defaults that depend on others. Says whether there is a stream."""
    has_stream = args.kiss is None or args.port is not None
    if args.kiss is None:
        options.unused(args, "modulation code_rate", "without --kiss: a link finds its own mode")
    if args.kiss is None and args.port is None:
        options.unused(args, "bind", "without --port or --kiss")
    if not has_stream:
        options.unused(args, "name peer timeout", "with --kiss alone, whose frames have their own")
        # Nobody can call this name, so no bytes are acknowledged that would have nowhere to go.
        args.name, args.peer = secrets.token_hex(8), None
    elif args.endpoint.startswith("sim:"):
        args.name = args.name or ("B" if args.peer == "A" else "A")
        args.peer = args.peer or ("A" if args.name == "B" else "B")
    elif args.name is None:
        raise ValueError("a station needs --name, such as its call sign")
    args.preset = args.preset or ("room" if args.endpoint.startswith("audio:") else "default")
    return has_stream


def _server(stack: ExitStack, args: argparse.Namespace, port: int, name: str) -> socket.socket:
    server = stack.enter_context(listen_on(args.bind, port, name))
    print(
        f"--{name} listens on {args.bind}:{server.getsockname()[1]}.", file=sys.stderr, flush=True
    )
    return server


def _stream_port(stack: ExitStack, args: argparse.Namespace) -> FilePort | TcpPort:
    if args.port is not None:
        return stack.enter_context(closing(TcpPort(_server(stack, args, args.port, "port"))))
    if sys.stdin is None or sys.stdout is None:
        raise ValueError("stdin or stdout is closed; redirect it, or give --port")
    return FilePort(sys.stdin.fileno(), sys.stdout.fileno())


def _station(
    args: argparse.Namespace, name: str, peer: str | None, rate: float, turn_round: float | None
) -> Station:
    return Station(
        name,
        peer,
        preset_from(args.preset),
        sample_rate=rate,
        turn_round=turn_round if args.turn_round is None else args.turn_round,
        lead_in=_keying.lead_in_from(args),
        longest_turn=min(_LONGEST_TURN, args.ptt_limit / 2),
        timeout=args.timeout,
        datagram_mode=(args.modulation, args.code_rate),
        full_power=args.full_power,
        backend=args.backend,
    )


def _simulate(args: argparse.Namespace, snr: str, key: keying.Key) -> tuple[_Air, Ends]:
    """What the far station receives comes out here."""
    options.unused(
        args, f"format shift freq gain antenna lo_offset {_DIRECTIONS}", "in a simulation"
    )
    try:
        snr_db = _checks.real("the SNR", float(snr) if snr else args.snr_db, -100, 100)
    except ValueError:
        raise ValueError(f"{args.endpoint} has no SNR from -100 to 100; write sim:12") from None
    own_rate = defaults_of(preset_from(args.preset)).signal_rate
    rate = args.signal_rate or own_rate or args.rate or DEFAULT_RATE
    near = _station(args, args.name, args.peer, rate, None)
    far = _station(args, args.peer or secrets.token_hex(8), None, rate, None)
    far.close()
    return SimulatedAir(far, rate, snr_db, key), Ends(near, far)


def _open(stack: ExitStack, args: argparse.Namespace, key: keying.Key) -> tuple[_Air, Ends]:
    _needs.gnu_radio("radios and sound cards need")
    from ..streams.radios.two_way import Directions, two_way  # late, since it needs GNU Radio

    if not args.endpoint.startswith(("uhd:", "soapy:", "audio:")):
        raise ValueError(
            f"{args.endpoint} cannot both send and listen; "
            "choose uhd:ARGS, soapy:ARGS, audio:DEVICE or sim:SNR"
        )
    options.unused(args, "snr_db", "outside a simulation")
    endpoint = _endpoint.endpoint_from(args, args.endpoint, transmit=True)
    if endpoint.is_audio:
        options.unused(args, _DIRECTIONS, "on sound")
    _station(
        args, args.name, args.peer, DEFAULT_RATE, 0
    )  # refuse bad settings before a radio opens
    endpoint = placed(endpoint, defaults_of(preset_from(args.preset)), transmit=True)
    own = Directions(args.rx_gain, args.rx_antenna, args.tx_antenna)
    radio = stack.enter_context(two_way(endpoint, own, key))
    station = _station(args, args.name, args.peer, radio.sample_rate, radio.turn_round)
    return radio, Ends(station, station)
