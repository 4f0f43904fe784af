"""The ledger's own kinds of refusal."""

from factors.errors import Refused, RowsRefused


class Conflict(RowsRefused):
    """Rows that contradict the ledger or each other."""

    noun = "conflict"


class NotFound(Refused):
    pass


class Unauthenticated(Refused):
    pass


class Forbidden(Refused):
    pass


class TooLarge(Refused):
    pass


class Damaged(Refused):
    """A ledger or a bundle that is not what its hashes, signatures or events say."""


class Busy(Refused):
    """The same request may well succeed a little later."""


class Unavailable(Refused):
    """The database or the signing key cannot be used. The message names it, and so is for its operator alone."""
