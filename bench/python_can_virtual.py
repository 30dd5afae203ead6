"""Prints the frames per second of python-can's virtual bus, which passes whole messages along."""

import json
import sys
import time

import can


def rate(frames):
    payload = bytes(range(1, 9))
    with can.Bus("bench", interface="virtual") as sender, can.Bus("bench", interface="virtual") as receiver:
        start = time.perf_counter()
        for index in range(frames):
            sender.send(can.Message(arbitration_id=index & 0x7FF, is_extended_id=False, data=payload))
            assert receiver.recv(0) is not None
        return frames / (time.perf_counter() - start)


print(json.dumps({"version": can.__version__, "rate": rate(int(sys.argv[1]))}))
