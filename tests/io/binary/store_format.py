"""The column store as proxfit(5) specifies it, written from that page alone."""

import struct

import numpy as np

MAGIC = b"\x89PXF\r\n\x1a\n"
HEADER = MAGIC + struct.pack("<II", 1, 0x01020304)
PIECE, BAND = 4096, 65536
FORM = struct.Struct("<IIBBH")  # feature, count, encoding, form of the rows, dictionary's length


def remainder(byte):
    for _ in range(8):
        byte = byte >> 1 ^ (0x82F63B78 if byte & 1 else 0)
    return byte


TABLE = [remainder(byte) for byte in range(256)]


def crc32c(data):
    crc = 0xFFFFFFFF
    for byte in data:
        crc = crc >> 8 ^ TABLE[(crc ^ byte) & 0xFF]
    return crc ^ 0xFFFFFFFF


def block(content):
    pieces = (content[at : at + PIECE] for at in range(0, len(content), PIECE))
    return bytes(content) + b"".join(struct.pack("<I", crc32c(piece)) for piece in pieces)


def take_block(data, at, length):
    """The content, and where the block ends."""
    whole = block(data[at : at + length])
    assert data[at : at + len(whole)] == whole
    return bytearray(whole[:length]), at + len(whole)


def part_sizes(form, rows):
    """The bytes of a column's dictionary, codes, table of bands and rows."""
    _, count, encoding, row_form, values = form
    bands = 4 * ((rows - 1) // BAND) if row_form == 1 else 0
    return 8 * values, -(-count * [0, 2, 8, 32, 64][encoding] // 8), bands, 2 * row_form * count


def decode(form, rows, content):
    """A column, with its zeros."""
    _, count, encoding, row_form, values = form
    ends = np.cumsum(part_sizes(form, rows))
    dictionary, codes, bands, places = np.split(np.frombuffer(bytes(content), "u1"), ends)[:4]
    if encoding == 1:
        codes = (codes[:, None] >> np.array([0, 2, 4, 6]) & 3).ravel()[:count]
    if encoding == 0:
        codes = np.ones(count)
    elif encoding >= 3:
        codes = np.frombuffer(codes.tobytes(), ["<f4", "<f8"][encoding - 3])
    elif values:
        codes = np.frombuffer(dictionary.tobytes(), "<f8")[np.where(codes < values, codes, 0)]
    where = np.frombuffer(places.tobytes(), "<u4" if row_form == 2 else "<u2").astype(int)
    for start in np.frombuffer(bands.tobytes(), "<u4"):
        where[start:] += BAND
    column = np.zeros(rows)
    column[where if row_form else slice(None)] = codes
    return column


class Store:
    """Its parts may be changed, and `pack` then gives them valid checksums."""

    def __init__(self, data):
        assert data[:16] == HEADER and data[-8:] == MAGIC
        count, checksum = struct.unpack("<II", data[-16:-8])
        index = data[-16 - 12 * count : -16]
        assert crc32c(index) == checksum
        self.sections, at = [], 16
        for tag, length in struct.iter_unpack("<4sQ", index):
            if tag == b"DATA":
                content, at = data[at : at + length], at + length
            else:
                content, at = take_block(data, at, length)
            self.sections.append((tag.decode(), content))
        assert at == len(data) - 16 - len(index)
        self.rows, self.features, self.nonzeros = struct.unpack_from("<IIQ", self["HEAD"])
        self.forms, self.columns, at = list(FORM.iter_unpack(self["COLS"])), [], 0
        for form in self.forms:
            content, at = take_block(self["DATA"], at, sum(part_sizes(form, self.rows)))
            self.columns.append(content)

    def __getitem__(self, tag):
        return next(content for own, content in self.sections if own == tag)

    def matrix(self):
        X = np.zeros((self.rows, self.features))
        for form, content in zip(self.forms, self.columns, strict=True):
            X[:, form[0]] = decode(form, self.rows, content)
        return X

    def names(self):
        return self["NAME"].decode().split("\0")[:-1]

    def targets(self):
        """The first column of them, as labels if there are any."""
        count = struct.unpack_from("<II", self["TARG"])[1]
        *labels, rest = self["TARG"][8:].split(b"\0", count)
        values = decode(FORM.unpack_from(rest), self.rows, rest[FORM.size :])
        return [labels[int(value)].decode() for value in values] if labels else values

    def pack(self):
        body, index = HEADER, b""
        for tag, content in self.sections:
            content = b"".join(map(block, self.columns)) if tag == "DATA" else content
            body += content if tag == "DATA" else block(content)
            index += struct.pack("<4sQ", tag.encode(), len(content))
        return body + index + struct.pack("<II", len(self.sections), crc32c(index)) + MAGIC
