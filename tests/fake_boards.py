"""Ports for the link's tests, most with a board that misbehaves."""

import contextlib
import os
import select
import socket
import threading
import tty
from types import SimpleNamespace

import serial
from serial import rfc2217


@contextlib.contextmanager
def serving(talk):
    """A port whose one client is handed to `talk(client, stopped)`, in a thread."""
    stopped = threading.Event()

    def serve():
        with contextlib.suppress(OSError), listener.accept()[0] as client:
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            talk(client, stopped)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(120)
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        try:
            yield f"socket://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            stopped.set()
    thread.join(5)


def printing(text, pause=0.01):
    """Firmware that prints `text` over and over, and listens to nothing."""

    def talk(client, stopped):
        while not stopped.wait(pause):
            client.sendall(text)

    return serving(talk)


def cable(emulator, *, after, then):
    """The emulator behind a cable that fails once the host has sent `after` bytes.

    `then` is "unplugged" (the port goes away), "hung" (it stays, in silence) or "noisy" (from then
    on a letter in a long run of them arrives as another).
    """

    def talk(client, stopped):
        with _dial(emulator) as board:
            sent = 0
            while sent < after or then == "noisy":
                source = select.select([client, board], [], [])[0][0]
                if not (data := source.recv(4096)):
                    return
                if hasattr(socket, "TCP_QUICKACK"):
                    source.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
                if source is client:
                    sent += len(data)
                    data = data.replace(b"AAAAAAAA", b"AAAABAAA") if sent > after else data
                (board if source is client else client).sendall(data)
        if then == "hung":
            stopped.wait()

    return serving(talk)


@contextlib.contextmanager
def terminal_server(emulator):
    """The emulator behind a server of RFC 2217, as ser2net is."""

    def talk(client, stopped):
        line = serial.serial_for_url("loop://")  # It only takes the settings.
        manager = rfc2217.PortManager(line, SimpleNamespace(write=client.sendall))
        with _dial(emulator) as board:
            while data := (source := select.select([client, board], [], [])[0][0]).recv(4096):
                if source is client:
                    board.sendall(b"".join(manager.filter(data)))
                else:
                    client.sendall(b"".join(manager.escape(data)))

    with serving(talk) as address:
        yield address.replace("socket:", "rfc2217:")


@contextlib.contextmanager
def serial_port(emulator):
    """The emulator behind a pseudo-terminal, which pyserial opens as it does /dev/ttyACM0."""
    controller, device = os.openpty()
    tty.setraw(device)

    def relay():
        with contextlib.suppress(OSError), _dial(emulator) as board:
            while True:
                if board in select.select([board, controller], [], [])[0]:
                    os.write(controller, board.recv(4096))
                else:
                    board.sendall(os.read(controller, 4096))

    thread = threading.Thread(target=relay, daemon=True)
    thread.start()
    try:
        yield os.ttyname(device)
    finally:
        os.close(device)  # The relay's next read fails, which ends it.
        thread.join(5)
        os.close(controller)


def _dial(emulator):
    board = socket.create_connection(("127.0.0.1", int(emulator.address.rpartition(":")[2])))
    board.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return board
