"""Files that wait between their preview and their confirmation. They are no part of the log."""

import secrets
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from io import BytesIO
from tempfile import TemporaryFile
from typing import IO, NamedTuple

from sqlalchemy import ColumnElement, delete, insert, select

from ghgledger.common.errors import BadValue, NotFound, TooLarge
from ghgledger.common.text import file_name, label
from ledger.access import Authorised, Role, use_case
from ledger.files.documents import Documents, is_zip, pack
from ledger.log.writer import log_time, now
from ledger.store.tables import UPLOAD

MAX_UPLOAD_BYTES = 64 << 20
MAX_WAITING = 5
"""The most files that one key may have pending. A further file pushes out the oldest."""
_LIFE = timedelta(hours=24)


class PendingUpload(NamedTuple):
    id: str
    name: str
    file: IO[bytes]

    @property
    def within(self) -> str:
        """The id of the zip that it is a document of, if any."""
        return self.id.rpartition(".")[0]

    @property
    def has_several(self) -> bool:
        return not self.within and is_zip(self.file, self.name)


@use_case(Role.CONTRIBUTOR, "upload files", honours_limit=True)
def keep(caller: Authorised, file: IO[bytes], name: str) -> str:
    """Stores a file for a day, and returns the id under which the same key finds it again."""
    name, c = file_name(name), UPLOAD.c
    if not (content := _content_of(file, name)):
        raise BadValue("sent-file-empty", "file", name=name)
    upload_id, expires = secrets.token_urlsafe(16), log_time(datetime.now(UTC) + _LIFE)
    with caller.writing() as connection:
        newest = select(c.id).where(_owned_by(caller)).order_by(c.expires.desc()).limit(MAX_WAITING - 1)
        connection.execute(delete(UPLOAD).where((c.expires <= now()) | (_owned_by(caller) & c.id.not_in(newest))))
        row = {"id": upload_id, "actor": caller.actor, "name": name, "expires": expires, "content": content}
        connection.execute(insert(UPLOAD).values(org=caller.org, **row))
    return upload_id


@use_case(Role.CONTRIBUTOR, "upload files", honours_limit=True)
def keep_several(caller: Authorised, files: Sequence[tuple[IO[bytes], str]]) -> str:
    """Stores files as one zip, as `keep` does one file."""
    with TemporaryFile() as packed:
        pack(files, packed)
        return keep(caller, packed, f"{len(files):,} files")


@use_case(Role.CONTRIBUTOR, "upload files", honours_limit=True)
def fetch(caller: Authorised, upload_id: str) -> PendingUpload:
    """Returns a file that this caller uploaded. The id `ID.3` gives the third document of the zip `ID`."""
    whole, dot, number = upload_id.partition(".")
    if dot:
        return _document_of(fetch(caller, whole), number)
    c = UPLOAD.c
    query = select(c.name, c.content).where(_owned_by(caller), c.id == label(upload_id), c.expires > now())
    with caller.reading() as connection:
        if not (row := connection.execute(query).first()):
            raise NotFound("upload-expired")
    return PendingUpload(upload_id, row[0], BytesIO(row[1]))


@use_case(Role.CONTRIBUTOR, "upload files", honours_limit=True)
def name_of(caller: Authorised, upload_id: str) -> str:
    """Returns the name of this caller's upload, or of the zip that holds it. It is empty if the upload is gone."""
    query = select(UPLOAD.c.name).where(_owned_by(caller), UPLOAD.c.id == label(upload_id.partition(".")[0]))
    with caller.reading() as connection:
        return connection.scalar(query) or ""


@use_case(Role.CONTRIBUTOR, "upload files", honours_limit=True)
def discard(caller: Authorised, upload_id: str) -> None:
    """Deletes a file that this caller uploaded."""
    with caller.writing() as connection:
        connection.execute(delete(UPLOAD).where(_owned_by(caller), UPLOAD.c.id == label(upload_id)))


def _document_of(whole: PendingUpload, number: str) -> PendingUpload:
    with Documents() as listed:
        listed.add_file(whole.file, whole.name, is_alone=True)
        if not (document := {str(at): each for at, each in enumerate(listed.found, start=1)}.get(number)):
            raise NotFound("upload-expired")
        with document.open() as file:
            return PendingUpload(f"{whole.id}.{number}", document.name, BytesIO(_content_of(file, document.name)))


def _content_of(file: IO[bytes], name: str) -> bytes:
    if len(content := file.read(MAX_UPLOAD_BYTES + 1)) > MAX_UPLOAD_BYTES:
        raise TooLarge("upload-too-large", name=name, mebibytes=MAX_UPLOAD_BYTES >> 20)
    return content


def _owned_by(caller: Authorised) -> ColumnElement[bool]:
    return (UPLOAD.c.org == caller.org) & (UPLOAD.c.actor == caller.actor)


Waiting = PendingUpload  # Its name in release 1.
