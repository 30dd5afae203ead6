"""Reads a log into python-can's virtual bus, and with a second argument writes what arrives as BLF."""
import sys

import can

with can.Bus("bench", interface="virtual") as sender, can.Bus("bench", interface="virtual") as receiver:
    writer = can.BLFWriter(sys.argv[2]) if len(sys.argv) > 2 else None
    for message in can.LogReader(sys.argv[1]):
        sender.send(message)
        received = receiver.recv(0)
        if writer:
            writer.on_message_received(received)
    if writer:
        writer.stop()
