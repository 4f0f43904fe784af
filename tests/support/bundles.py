"""Bundles, taken apart and put together again."""

import hashlib
import io
import json
from zipfile import ZIP_DEFLATED, ZipFile

from ledger.audit.signatures import sign
from ledger.services import signing, verifying


def bundle_of(books, when=2025):
    file = io.BytesIO()
    verifying.bundle(books.caller, books.period(when), file)
    return file


def parts_of(file):
    with ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(parts):
    file = io.BytesIO()
    with ZipFile(file, "w", ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file


def resigned(books, parts):
    """As the holder of the key could."""
    contents = json.loads(parts["manifest.json"])["contents"]
    contents["files"] = {
        name: hashlib.sha256(part).hexdigest() for name, part in parts.items() if name != "manifest.json"
    }
    signature = sign(signing.keyring_of(books.caller).key(contents["checkpoint"]["key"]), "manifest", contents)
    return zipped(parts | {"manifest.json": json.dumps({"contents": contents, "signature": signature})})
