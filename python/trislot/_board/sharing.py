"""Lets native modules call each other's code, so that a board holds each function once.

MicroPython links every module by itself. Here each object of the core is put into one module, its
home. Another module reaches it through a stub, which jumps to the address in a slot. When a module
loads, its slots are filled from its providers' tables: see `link` in native/fields.c.
"""

import zlib
from collections.abc import Mapping, Sequence
from graphlib import TopologicalSorter
from pathlib import Path

from .._objects import Symbols

Exports = Mapping[str, list[str]]  # The functions that each module lets others call.

# The modules of identification and control, each after those whose code it may call. The searches'
# modules stand alone, since one of them is often all that a board loads.
PROVIDERS: dict[str, tuple[str, ...]] = {
    "fields": (),
    "filter": ("fields",),
    "signal": ("fields",),
    "pid": ("fields",),
    "tracked": ("fields",),
    "tuner": ("fields",),
    "fit": ("fields",),
    "external": ("fields", "fit"),
    "process": ("fields", "fit"),
    "autotune": ("fields", "pid", "tuner", "fit"),
}

_THUMB = "push {{r0, r1}}; ldr r0, {slot}; str r0, [sp, #4]; pop {{r0, pc}}"
# The float routines take two arguments at most, which leaves r3 free.
_THUMB_FOR_FLOATS = "ldr r3, {slot}; bx r3"
_STUBS = {
    "armv6m": _THUMB,
    "armv7emsp": _THUMB,
    "rv32imc": "lw t1, {slot}; jr t1",
    "x64": "jmp *{slot}(%rip)",
    "xtensawin": "l32r a9, {slot}; jx a9",  # Before the callee's `entry`, a9 is free.
}


def homes(needs: Mapping[str, Sequence[Path]]) -> dict[Path, str]:
    """For each object, the last module that all which need it can reach."""
    places: dict[Path, list[str]] = {}
    for module, objects in needs.items():
        reach = (*PROVIDERS[module], module)
        for member in objects:
            places[member] = [name for name in places.get(member, reach) if name in reach]
    return {member: names[-1] for member, names in places.items()}


def pieces(
    members: Mapping[Path, Symbols], sizes: Mapping[Path, tuple[int, set[str]]], most: int
) -> list[list[Path]]:
    """Groups of about `most` bytes of code, each of which calls only those before it.

    A stub cannot stand for a constant, so an object stays with those whose constants it reads.
    """
    uses = {m: [n for n in members if members[m].needed & members[n].defined] for m in members}
    order = list(TopologicalSorter(uses).static_order())
    groups: list[list[Path]] = [[]]
    for at, member in enumerate(order):
        constants = {name for each in groups[-1] for name in sizes[each][1]}
        is_tied = any(members[later].needed & constants for later in order[at:])
        if groups[-1] and not is_tied and sum(sizes[m][0] for m in (*groups[-1], member)) > most:
            groups.append([])
        groups[-1].append(member)
    return groups


def links_source(
    arch: str, module: str, providers: Sequence[str], exports: Exports, imports: set[str]
) -> str:
    """C for one module's table of exports and for its stubs.

    The table and the slots start with a checksum of all tables, which tells files of two builds
    apart. Until it is filled, a slot holds an index into a provider's table, and a zero ends each
    provider's slots. They lie among the code, where a stub can find them on every chip.
    """
    checksum = zlib.crc32(repr(sorted(exports.items())).encode()) >> 1
    own = exports[module]
    providers = [name for name in providers if imports.intersection(exports[name])]
    lines = [f'void tsl_export_{i}(void) __asm__("{name}");' for i, name in enumerate(own)]
    table = "".join(f", tsl_export_{i}" for i in range(len(own)))
    lines.append(f"static void (*const exports[])(void) = {{(void (*)(void)){checksum}{table}}};")
    names = "".join(f'"{name}", ' for name in providers)
    lines.append(f"static const char *const providers[] = {{{names}0}};")
    lines.append('extern char tsl_slots[] __attribute__((visibility("hidden")));')
    lines.append("const void *const tsl_links[] = {providers, exports, tsl_slots};")

    word = ".quad" if arch == "x64" else ".long"
    slots = [".p2align 3" if arch == "x64" else ".p2align 2", *_label("tsl_slots", "object")]
    slots.append(f"{word} {checksum}")
    stubs = [".syntax unified", ".thumb"] * arch.startswith("arm")
    for provider in providers:
        for index, name in enumerate(exports[provider], 1):
            if name in imports:
                slots += [f".Lslot_{name}:", f"{word} {index}"]
                stubs += _stub(arch, name)
        slots.append(f"{word} 0")
    # Thumb loads a word from further on, and Xtensa one from further back.
    body = [*stubs, *slots] if arch.startswith("arm") else [*slots, *stubs]
    text = ['.section .text.tsl_links, \\"ax\\"', ".p2align 2", *body, ".text"]
    return "\n".join([*lines, "__asm__(", *(f'"{line}\\n"' for line in text), ");", ""])


def _label(name: str, kind: str) -> list[str]:
    return [f".global {name}", f".hidden {name}", f".type {name}, %{kind}", f"{name}:"]


def _stub(arch: str, name: str) -> list[str]:
    form = _THUMB_FOR_FLOATS if name.startswith("__aeabi_f") else _STUBS[arch]
    start = {"xtensawin": [".p2align 2"], "x64": [], "rv32imc": []}.get(arch, [".thumb_func"])
    return [*start, *_label(name, "function"), *form.format(slot=f".Lslot_{name}").split("; ")]
