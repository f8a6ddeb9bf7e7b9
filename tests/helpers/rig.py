"""Hamlib's own rigctld, with its dummy rig."""

import contextlib
import socket
import subprocess
import time


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


class Rig:
    def __init__(self, port):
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
            assert Rig(port).becomes("0")
            yield Rig(port)
        finally:
            server.kill()
