"""Tuning the memory allocator, in processes that are carp's own. Importing carp never does this."""


def reuse_freed_arrays() -> None:
    """Make glibc keep freed arrays of up to 30 MB for reuse.

    It otherwise hands each large array back to the system, so that every pass over the next one
    has to fault in fresh pages. Freeing one large block raises its threshold for the rest of the
    process. The block is never written to, and other allocators are not affected.
    """
    bytes(30 << 20)
