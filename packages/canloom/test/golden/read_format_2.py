"""Prints what a .canlog of version 2 holds, as JSON. It follows docs/log-format.md and nothing else."""

import io
import json
import struct
import sys
import zlib

FD_LENGTHS = [*range(9), 12, 16, 20, 24, 32, 48, 64]


class Reader(io.BytesIO):
    def number(self):
        value, shift = 0, 0
        while True:
            [byte] = self.read(1)
            value |= (byte & 0x7F) << shift
            shift += 7
            if byte < 0x80:
                return value

    def sized(self):
        return self.read(self.number())

    def step(self):
        stored = self.number()
        return (stored - 1) * 1000 if stored else self.number()

    def is_done(self):
        return self.tell() == len(self.getbuffer())


def blocks(log):
    assert log.read(12) == b"\x89CANLOG\n\x02\0\0\0"
    while head := log.read(24):
        offset = log.tell() - 24
        marker, kind, encoding, stored, plain, crc, head_crc = struct.unpack("<4sBB2xIIII", head)
        content = log.read(stored)
        assert (marker, head_crc, crc) == (b"CLBK", zlib.crc32(head[:20]), zlib.crc32(content))
        content = zlib.decompress(content, -15) if encoding == 1 else content
        assert len(content) == plain
        yield offset, log.tell(), kind, Reader(content)


def read_shape(shapes):
    for _ in range(shapes.number()):
        kind, frame, texts, numbers = (shapes.number() for _ in range(4))
        yield kind, frame, texts, [shapes.number() for _ in range(numbers)]


def read_frame(ids, data, headers):
    number = ids.number()
    if number == len(headers):
        [flags], can_id, [dlc] = ids.read(1), ids.number(), ids.read(1)
        length = 0 if flags & 2 else FD_LENGTHS[dlc] if flags & 4 else min(dlc, 8)
        headers.append({"id": can_id, "data": bytes(length)})
    header = headers[number]
    header["data"] = bytes(a ^ b for a, b in zip(header["data"], data.read(len(header["data"]))))
    return [header["id"], header["data"].hex()]


def read_events(block, found):
    seq, first_time, count, last_time, _ = (block.number() for _ in range(5))
    columns = [Reader(block.sized()) for _ in range(7)]
    shapes, runs, times, values, ids, data, traffic = columns
    known, headers, frames, named = [], [], [], None
    time, end = first_time, seq + count
    while not runs.is_done():
        node, number = runs.number(), runs.number()
        if number == len(known):
            known.append(list(read_shape(shapes)))
        time += times.step()
        for kind, source, text_count, stored in known[number]:
            if source == 2:
                frames.append(read_frame(ids, data, headers))
            if source >= 2:
                named = frames[-max(source - 2, 1)]
            texts = [values.sized().decode() for _ in range(text_count)]
            numbers = [each - 1 if each else values.number() for each in stored]
            if kind == 19:
                numbers[0] = (time // 1000 - numbers[0]) % 2**32
            found["events"].append([seq, time, node, kind, numbers, named if source else texts])
            seq += 1
    assert (seq, time) == (end, last_time)
    time, number = first_time, 0
    while not traffic.is_done():
        _, delay = traffic.number(), traffic.number()
        number += traffic.number() - 16
        time += traffic.step()
        found["traffic"].append([time - delay, *frames[number]])
    assert all(column.is_done() for column in columns)


found = {"events": [], "traffic": [], "checkpoints": []}
places = []
with open(sys.argv[1], "rb") as file:
    for start, stop, block_kind, content in blocks(file):
        if block_kind == 1:
            header_end = stop
        elif block_kind == 4:
            read_events(content, found)
        elif block_kind == 5:
            places.append([content.number(), content.number(), start - header_end])
            found["checkpoints"].append([*places[-1][:2], json.loads(content.sized())])
        elif block_kind == 3:
            assert content.number() == len(found["events"])
            content.number(), content.read(1)
            assert [[content.number() for _ in range(3)] for _ in range(content.number())] == places
            assert struct.unpack("<I", content.read()) == (stop - start,)
print(json.dumps(found))
