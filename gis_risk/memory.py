"""Give freed memory back to the system."""

import ctypes
import platform


def give_back_freed() -> None:
    """The usual C library of Linux keeps every gap that lies between blocks in use, and a large table fits in none."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)
