"""Streaming readers for accelerometer files. The format is chosen by content, never by extension."""

from .device_file import DeviceFile
from .model import Chunk, DeviceHeader
from .options import ReadOptions
from .registry import layout_key, open_device, peek_header
from .summary import inspect_file

__all__ = [
    "Chunk",
    "DeviceFile",
    "DeviceHeader",
    "ReadOptions",
    "inspect_file",
    "layout_key",
    "open_device",
    "peek_header",
]
