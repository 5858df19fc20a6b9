"""The lossy graphics encoder's survey of a tile, and its grouping of colours, in plain Python."""

MULTIPLIER = 0x9E3779B97F4A7C15
COLOUR = 0xFFFFFF


def hashed(*values):
    return sum(value * MULTIPLIER ** (k + 1) for k, value in enumerate(values)) % 2**64


def channels(word):
    return word & 255, word >> 8 & 255, word >> 16 & 255


def squared_error(a, b):
    return sum((x - y) ** 2 for x, y in zip(channels(a), channels(b), strict=True))


def nearest(palette, colour):
    return min(range(len(palette)), key=lambda k: squared_error(palette[k], colour))


def repeat_gain(repeats):
    return min(2 + 2 * max(repeats, 1), 5 + 3 * repeats // 4, 16)


def window(words, i, stride):
    """The hash and the contrast of the 5 x 5 pixels round one."""
    rows = [words[i + down * stride - 2 : i + down * stride + 3] for down in range(-2, 3)]
    total = 0
    for row in rows:
        total = ((total << 23 | total >> 41) + hashed(*row)) % 2**64
    planes = zip(*(channels(word) for row in rows for word in row), strict=True)
    return total * MULTIPLIER % 2**64, max(max(plane) - min(plane) for plane in planes)


def vote(table, colour, count, weight):
    row = table.setdefault(hashed(colour) >> 48, [0, 0, 0])
    if row[0] == colour:
        row[1:] = row[1] + count, row[2] + weight
    elif row[1] > count:
        row[1] -= count
    else:
        row[:] = colour, count, weight


def count_flat(words, stride):
    table, colour, count = {}, 0, 0
    for i in range(5 * stride, len(words) - 3 * stride):
        word, west, north = words[i], words[i - 1], words[i - stride]
        if not word == west == north and max(squared_error(word, west), squared_error(word, north)) <= 12:
            vote(table, word & COLOUR, 0, 1)
        elif word in (west, north):
            if word & COLOUR != colour:
                vote(table, colour, count, 0)
                colour, count = word & COLOUR, 0
            count += 1
    vote(table, colour, count, 0)
    return table


def count_detail(words, stride, backgrounds, visibility):
    table, repeats = {}, {}
    for i in range(5 * stride, len(words) - 3 * stride):
        if words[i] & COLOUR not in backgrounds:
            key, contrast = window(words, i, stride)
            seen = repeats[key >> 44] = min(repeats.get(key >> 44, 0) + 1, 255)
            vote(table, words[i] & COLOUR, 1, visibility[contrast] * repeat_gain(seen))
    return table, repeats


def gather(colours, reaches, palette, room):
    palette = list(palette)
    for colour, reach in zip(colours, reaches, strict=True):
        if len(palette) < room and all(squared_error(entry, colour) > reach for entry in palette):
            palette.append(colour)
    return palette, [nearest(palette, colour) for colour in colours]
