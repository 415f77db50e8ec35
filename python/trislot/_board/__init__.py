"""Boards: building for them, talking to them and installing on them."""


class BoardError(OSError):
    """A board, or a tool that serves one, failed. The message names the cause and the fix."""
