"""The former home of `sweep.files.source`."""

from sweep.files.source import Source, as_number, is_number, shown

__all__ = ["Source", "as_number", "is_number", "shown"]
