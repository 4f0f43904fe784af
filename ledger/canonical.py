"""The one JSON spelling of a value, from which every hash is taken. docs/format.md describes it."""

import msgspec

_ENCODER = msgspec.json.Encoder(order="sorted")
canonical = _ENCODER.encode
canonical_lines = _ENCODER.encode_lines
"""Of several values, each followed by a line feed."""
