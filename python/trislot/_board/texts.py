"""The core's sentences as a file, which a board reads one at a time and so keeps out of its RAM.

The file has a line of the lists' names. For each list follow the offsets of 64 sentences, in two
bytes each with the high one first. Then come the sentences, a line each.
"""

from itertools import accumulate

from .._native import core
from .._structs import sentence

_TEXTS_IN_A_LIST = 64


def texts_file() -> bytes:
    native = core("float32")
    lists = native.text(native.lib.tsl_text_lists()).split()
    wanted = [sentence(native, name, key) for name in lists for key in range(_TEXTS_IN_A_LIST)]
    heading = " ".join(lists).encode() + b"\n"
    lines = {text: text.encode() + b"\n" for text in wanted}
    starts = accumulate(map(len, lines.values()), initial=len(heading) + 2 * len(wanted))
    offsets = dict(zip(lines, starts, strict=False))
    return b"".join([heading, *(offsets[text].to_bytes(2) for text in wanted), *lines.values()])
