"""Boards: building for them, talking to them and installing on them."""

from .._toolchain import BoardError

__all__ = ["BoardError"]
