"""A record that the console has saved."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import ClassVar

from attrs import frozen
from cattrs import BaseValidationError
from cattrs.preconf.json import make_converter

from rerail import InputError, Record, Scenario
from rerail_plugins.writers.saved_record import FORMAT, KEY


@frozen
class SavedRecordReader:
    """The record from which the console made a plan, exactly as it had it."""

    name: ClassVar[str] = "saved-record"
    table: ClassVar[str] = "record"

    @staticmethod
    def recognises(path: Path) -> bool:
        beginning = f'{{"{KEY}"'.encode()
        try:
            with path.open("rb") as file:
                return file.read(len(beginning)) == beginning
        except OSError:
            return False

    def read(self, files: Sequence[Path], scenario: Scenario) -> Iterator[Record]:
        return map(_record, files)


def _record(path: Path) -> Record:
    try:
        document = json.loads(path.read_bytes())
        if document[KEY] > FORMAT:
            raise InputError(
                f"{path}: version {document[KEY]} is newer than this release reads ({FORMAT}); "
                "upgrade Rerail"
            )
        return make_converter().structure(document["record"], Record)
    except (OSError, ValueError, LookupError, TypeError, BaseValidationError):
        raise InputError(
            f"{path}: is no record that the console has saved, or is damaged"
        ) from None
