"""Hamlib's own rigctld, with its dummy rig."""

import contextlib
import socket
import subprocess
import threading
import time


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


class Rig:
    def __init__(self, port, server):
        self.server = server
        self.address, self.port = f"127.0.0.1:{port}", port

    def state(self):
        try:
            with socket.create_connection(("127.0.0.1", self.port), 5) as connection:
                connection.sendall(b"t\n")
                return connection.makefile().readline().strip()
        except ConnectionError:
            return None

    def becomes(self, state):
        deadline = time.monotonic() + 30
        while time.monotonic() < deadline:
            if self.state() == state:
                return True
            time.sleep(0.01)
        return False


@contextlib.contextmanager
def dummy_rig():
    port = free_port()
    command = ["rigctld", "-m", "1", "-P", "RIG", "-T", "127.0.0.1", "-t", str(port)]
    with subprocess.Popen(command) as server:
        try:
            rig = Rig(port, server)
            assert rig.becomes("0")
            yield rig
        finally:
            server.kill()


@contextlib.contextmanager
def stubborn_rig(refusals):
    """It refuses so many releases once it is keyed, as the dummy rig cannot. Gives its orders."""
    orders = []

    def serve():
        with contextlib.suppress(OSError), server.accept()[0] as connection:
            for line in connection.makefile():
                orders.append(line.strip())
                refuses = 2 < len(orders) <= 2 + refusals
                connection.sendall(b"RPRT -9\n" if refuses else b"RPRT 0\n")

    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        threading.Thread(target=serve, daemon=True).start()
        yield f"127.0.0.1:{server.getsockname()[1]}", orders
