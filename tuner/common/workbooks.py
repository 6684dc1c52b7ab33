"""Writes workbooks, whose sheets openpyxl drafts in the temporary folder."""

import io
from collections.abc import Callable
from contextlib import suppress

import openpyxl

from rules.errors import InputError


def made_by(fill: Callable[[openpyxl.Workbook], None]) -> bytes:
    """Returns the bytes of an xlsx file whose sheets `fill` has written."""
    book = openpyxl.Workbook(write_only=True)
    content = io.BytesIO()
    try:
        fill(book)
        book.save(content)
    except Exception as error:
        # Where lxml is installed, openpyxl writes with it, and it has an error of its own.
        if not isinstance(error, OSError) and type(error).__name__ != "SerialisationError":
            raise
        for sheet in book.worksheets:
            with suppress(Exception):  # left open, it would fail again when it is collected
                sheet.close()
            with suppress(Exception):
                sheet._writer.close()
            with suppress(Exception):
                sheet._writer.cleanup()
        raise InputError(
            f"cannot draft a workbook in the temporary folder: {getattr(error, 'strerror', error)}."
            " Free some space there, or name another folder in TMPDIR."
        ) from error
    return content.getvalue()
