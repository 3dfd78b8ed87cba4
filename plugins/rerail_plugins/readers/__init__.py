"""Readers of timetables, of demand and of records."""

from rerail import hookimpl
from rerail_plugins.readers.demand import DemandReader
from rerail_plugins.readers.gtfs import GtfsReader
from rerail_plugins.readers.records import RealtimeReader, RecordTableReader
from rerail_plugins.readers.records.saved import SavedRecordReader
from rerail_plugins.readers.timetable import TimetableReader


@hookimpl
def register_readers() -> list[type]:
    return [
        TimetableReader,
        GtfsReader,
        DemandReader,
        RealtimeReader,
        SavedRecordReader,
        RecordTableReader,
    ]
