"""The one JSON spelling of a value, from which every hash is taken. docs/format.md describes it."""

import msgspec

canonical = msgspec.json.Encoder(order="sorted").encode
