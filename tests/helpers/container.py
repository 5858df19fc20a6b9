"""Takes files apart and builds them, from spec/container.md and without the package's own code."""

import zlib

START = bytes.fromhex("8B 53 42 43 0D 0A 1A 0A 01")


def number(value):
    return bytes([value]) if value < 128 else bytes([value % 128 + 128]) + number(value // 128)


def chunk(kind, payload):
    body = kind.encode("latin-1") + number(len(payload)) + payload
    return body + zlib.crc32(body).to_bytes(4, "little")


def join(chunks):
    """A file, with sound CRCs, from (type, payload) pairs."""
    return START + b"".join(chunk(kind, payload) for kind, payload in chunks)


def split(data):
    """The (type, payload) pairs of a sound file."""
    chunks, position = [], len(START)
    while position < len(data):
        kind, length, shift = chr(data[position]), 0, 0
        while True:
            position += 1
            length += data[position] % 128 << shift
            shift += 7
            if data[position] < 128:
                break
        chunks.append((kind, data[position + 1 : position + 1 + length]))
        position += 1 + length + 4
    return chunks


def kinds(data):
    return "".join(kind for kind, _ in split(data))


def offset(data, index):
    """Where the chunk with this index starts."""
    return len(join(split(data)[:index]))


def header(*, flags=1, width=8, height=8, channels=1, depth=8, tile_width=0, tile_height=0, rest=()):
    fields = (flags, width, height, channels, depth, tile_width, tile_height, *rest)
    return "H", b"".join(map(number, fields))


def flip(data, position, bit=0):
    return data[:position] + bytes([data[position] ^ 1 << bit]) + data[position + 1 :]


class Pipe:
    """A source that cannot seek and hands over only a few bytes at a time."""

    def __init__(self, data, most=7):
        self._data, self._most = data, most
        self.taken = 0

    def read(self, size):
        piece = self._data[self.taken : self.taken + min(size, self._most)]
        self.taken += len(piece)
        return piece
