"""The services give advice in the words of the command line. On a page it names the page's own controls."""

import re

_REWORDINGS = {
    r"\. Or complete this map, and give it with --map FILE:[\s\S]*": "",
    r"with --column start=HEADER --column end=HEADER": "under “Start” and “End”",
    r"with --column date=HEADER or --column year=HEADER": "under “Date” or “Year”",
    r"with --column (\w+)=HEADER": "under “{field}”",
    r"with --set (\w+)=(?:VALUE|NAME)": "beside “{field}”",
    r"(?:add )?--set (\w+)=([\w/-]+)": "“{field}” set to {1} for every row",
    r"leave out --set (\w+)": "clear the value beside “{field}”",
    r"\(from --set\)": "(the value for every row)",
    r"with --where": "with “Only rows where” set to",
    r"(?:undo this and )?add --end-excluded": "tick “The end date is not included”",
    r"with --decimal \. or --decimal ,": "under “Decimal mark”",
    r"(?:undo this and )?(?:add|set) --decimal(?: [.,])?": "choose the “Decimal mark”",
    r"(?:undo this and )?(?:add|set) --date-order(?: dmy(?:, mdy or ymd| or --date-order mdy))?": (
        "choose the “Order of dates”"
    ),
    r"add --encoding NAME": "give its “Encoding”",
    r"with --sheet NAME": "in turn, choosing it under “Sheet”",
    r"add --correct REASON": "give a “Reason for corrections”",
    r"with --correct REASON": "with a “Reason for corrections”",
    r"with --reason": "with a reason",
    r"say from when with --since": "say from which day or position",
    r"for that, use `void --batch`": "for that, undo it",
    r"with `factors add`": "on the Factors page",
    r"`factors (?:search|list)`": "the Factors page",
    r"`lines` shows the ids": "the Lines page shows the ids",
    r"`footprint --by site`": "the Overview",
    r"`trace` shows the numbers": "a record's page lists its files",
    r"`(?:batches|closes)`": "the Audit page",
    r"`text list`": "the Reports page",
    r"`imports`": "the Data page",
    r"`bridge`": "the bridge",
    r"`checkpoint` printed": "the Audit page gave",
    r"pass the `next` of the page before": "start again from the first page",
    r"make one with `ghgledger key create`": "ask whoever runs this ledger for a new one",
    r"`rebuild` calculates": "whoever runs this ledger can use its rebuild command, which calculates",
    r"docs/files\.md": "the manual's page on files",
}
_PATTERNS = [(re.compile(pattern), words) for pattern, words in _REWORDINGS.items()]
# What a message quotes is the user's own text, which is matched first so that it passes unchanged.
_QUOTED_OR_ADVICE = re.compile("|".join([r"""(?<!\w)(?:'[^'\n]*'|"[^"\n]*")""", *_REWORDINGS]))


def for_pages(message: str) -> str:
    return sentence(_QUOTED_OR_ADVICE.sub(lambda found: _reworded(found[0]), message))


def sentence(text: str) -> str:
    """With a capital, unless it starts with a name whose spelling matters."""
    return text[0].upper() + text[1:] if re.match(r"[a-z]+(?:[ ,;]|(?:-hand)?: |$)", text) else text


def _reworded(text: str) -> str:
    for pattern, words in _PATTERNS:
        if found := pattern.fullmatch(text):
            parts = found.groups() or ("",)
            return words.format(*parts, field=sentence(parts[0].replace("_", " ")))
    return text
