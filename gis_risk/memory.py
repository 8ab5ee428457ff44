"""Give freed memory back to the system."""

import ctypes
import platform
import sys


def give_back_freed() -> None:
    """The usual C library of Linux keeps every gap that lies between blocks in use, and a large table fits in none."""
    # Elsewhere `libc_ver` reads Python's own program file, which the Microsoft Store's Python doesn't allow.
    if sys.platform == "linux" and platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)
