"""Writes the files of a zip as streams, and notes the hash of each."""

import hashlib
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import IO, Self
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

_BLOCK_BYTES = 4 << 20
_QUICKEST = 1


class Packer:
    def __init__(self, file: IO[bytes]) -> None:
        self._zip = ZipFile(file, "w", compresslevel=_QUICKEST)
        self.digests: dict[str, str] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._zip.close()

    def add(self, name: str, pieces: Iterable[bytes], compress: bool = True) -> None:
        self._zip.compression, digest = ZIP_DEFLATED if compress else ZIP_STORED, hashlib.sha256()
        with self._zip.open(name, "w", force_zip64=True) as member, ThreadPoolExecutor(1) as beside:

            def pack(block: bytes) -> None:
                member.write(block)
                digest.update(block)

            # Neither zlib nor SHA-256 holds the interpreter's lock, so one block is packed while the next is made.
            packing = beside.submit(pack, b"")
            for block in _blocks(pieces):
                packing.result()
                packing = beside.submit(pack, block)
            packing.result()
        self.digests[name] = digest.hexdigest()


def _blocks(pieces: Iterable[bytes]) -> Iterator[bytes]:
    block = bytearray()
    for piece in pieces:
        block += piece
        if len(block) >= _BLOCK_BYTES:
            yield bytes(block)
            block.clear()
    yield bytes(block)
