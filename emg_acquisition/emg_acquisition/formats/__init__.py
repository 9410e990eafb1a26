"""Reading and writing recordings. A format is one file here and one line in `FORMATS`."""

from emg_acquisition.formats._columns.labels import is_rest
from emg_acquisition.formats._text.cells import csv_text
from emg_acquisition.formats._text.csv_writer import write_csv
from emg_acquisition.formats.options import ReadOptions, WithFile
from emg_acquisition.formats.reader import FORMATS, Take, find_takes, read_recording, read_recordings, read_takes
from emg_acquisition.formats.source import Format, Source

__all__ = [
    "FORMATS",
    "Format",
    "ReadOptions",
    "Source",
    "Take",
    "WithFile",
    "csv_text",
    "find_takes",
    "is_rest",
    "read_recording",
    "read_recordings",
    "read_takes",
    "write_csv",
]
