"""An RFC 2217 server for the terminal named as its argument, with the listening socket as its standard input.

It takes one client at a time, and leaves the next unanswered in its backlog.
"""

import contextlib
import select
import socket
import sys
import types

import serial
import serial.rfc2217


class Terminal(serial.Serial):
    """A pseudo-terminal. It has no modem lines, so these are plain attributes that drive nothing."""

    cts = dsr = ri = cd = dtr = rts = False


def serve(client, terminal):
    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    manager = serial.rfc2217.PortManager(terminal, types.SimpleNamespace(write=client.sendall))
    while True:
        ready, _, _ = select.select([client, terminal], [], [])
        if terminal in ready:
            client.sendall(b"".join(manager.escape(terminal.read(4096))))
        if client in ready:
            received = client.recv(4096)
            if not received:
                return
            terminal.write(b"".join(manager.filter(received)))


def main():
    listener = socket.socket(fileno=sys.stdin.fileno())
    listener.setblocking(True)
    terminal = Terminal(sys.argv[1], baudrate=2400, xonxoff=True, timeout=0)
    while True:
        client, _ = listener.accept()
        with client, contextlib.suppress(ConnectionError):
            serve(client, terminal)


main()
