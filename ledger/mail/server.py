"""Hands one message to the SMTP server that the operator has named."""

import re
from contextlib import closing
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from ghgledger.common.errors import BadValue, Refused

TIMEOUT_SECONDS = 15.0
_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
_ADDRESS = re.compile(r"[\w!#$%&'*+/=^`{|}~-]+(\.[\w!#$%&'*+/=^`{|}~-]+)*@[a-z0-9-]+(\.[a-z0-9-]+)*", re.ASCII)
_MAX_ADDRESS_LENGTH = 254


class Unsent(Refused):
    """The server could not be reached, or did not take the message this time."""


class Rejected(Unsent):
    """The server will never take mail for this address."""


class Letter(NamedTuple):
    to: str
    subject: str
    body: str


@dataclass(frozen=True)
class MailServer:
    scheme: str
    host: str
    port: int
    sender: str
    user: str = ""
    password: str = field(default="", repr=False)

    def send(self, letter: Letter, message_id: str) -> None:
        import smtplib
        import ssl

        content = self._encoded(letter, message_id)
        tls = None if self.scheme == "smtp" else ssl.create_default_context()
        try:
            with closing(
                smtplib.SMTP_SSL(self.host, self.port, timeout=TIMEOUT_SECONDS, context=tls)
                if self.scheme == "smtps"
                else smtplib.SMTP(self.host, self.port, timeout=TIMEOUT_SECONDS)
            ) as server:
                if self.scheme == "smtp+starttls":
                    server.starttls(context=tls)
                if self.user:
                    server.login(self.user, self.password)
                server.sendmail(self.sender, [letter.to], content)
        except smtplib.SMTPRecipientsRefused as refusal:
            status, reply = refusal.recipients[letter.to]
            kind = Rejected if status in (550, 551, 553) else Unsent
            raise kind("mail-refused", status=status, reply=reply.decode(errors="replace")) from None
        except smtplib.SMTPResponseException as refusal:
            reply_text = refusal.smtp_error
            text = reply_text if isinstance(reply_text, str) else reply_text.decode(errors="replace")
            raise Unsent("mail-refused", status=refusal.smtp_code, reply=text) from None
        except (OSError, UnicodeError) as error:
            raise Unsent("mail-server-unanswered", cause=getattr(error, "strerror", None) or error) from None

    def _encoded(self, letter: Letter, message_id: str) -> bytes:
        from email.message import EmailMessage
        from email.policy import SMTP

        message = EmailMessage(SMTP.clone(cte_type="7bit"))
        message["From"], message["To"], message["Date"] = self.sender, letter.to, datetime.now(UTC)
        # The library would decode a name that looks like an encoded word, and that could hold a line break.
        message["Subject"] = letter.subject.replace("=?", "= ?")
        # Every attempt has the same id, by which a mailbox can drop a repeat.
        message["Message-ID"] = f"<{message_id}@{self.sender.rpartition('@')[2]}>"
        message["Auto-Submitted"] = "auto-generated"
        message.set_content(letter.body)
        return message.as_bytes()


def address_key(text: str) -> str:
    """Returns the form in which addresses are stored and compared. Only ASCII is folded, as a kelvin sign is no K."""
    return text.strip().encode(errors="replace").lower().decode()


def checked_address(text: str) -> str:
    if len(address := address_key(text)) > _MAX_ADDRESS_LENGTH or not _ADDRESS.fullmatch(address):
        raise BadValue("bad-email-address", "email", text=text)
    return address


def parse_server(url: str, sender: str) -> MailServer:
    """Reads the settings. A refusal does not quote the URL, since that may hold a password."""
    try:
        parts = urlsplit(url)
        port = parts.port or _PORTS[parts.scheme]
    except (KeyError, ValueError):
        raise Refused("bad-mail-server") from None
    if parts.scheme not in _PORTS or not parts.hostname or parts.path.strip("/") or parts.query or parts.fragment:
        raise Refused("bad-mail-server")
    if parts.username and parts.scheme == "smtp":
        raise Refused("mail-password-in-clear")
    if not _ADDRESS.fullmatch(address := address_key(sender)):
        raise Refused("bad-mail-sender", text=sender)
    user, password = unquote(parts.username or ""), unquote(parts.password or "")
    return MailServer(parts.scheme, parts.hostname, port, address, user, password)
