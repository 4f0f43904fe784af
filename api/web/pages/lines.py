"""The lines behind a figure."""

from fastapi import Response

from api.http.downloads import download, file_to_send
from api.web.asking import Question, answered
from api.web.failures import page_router
from api.web.forms import whole_number
from api.web.paging import ROWS
from api.web.visits import Reader
from ledger.audit.sampling import ALL_LINES, Selection
from ledger.services import overview, questions, reports

router = page_router()


@router.get("/lines")
def lines_page(visit: Reader) -> Response:
    """With a `format`, all of them as a file."""

    def answer(q: Question) -> Response:
        caller, cursor, missing = visit.caller, visit.query.get("cursor"), "missing" in q.narrowing
        selection = Selection(q.narrowing.get("factor"), whole_number(q.narrowing, "batch"))
        if file_format := visit.query.get("format"):
            return _exported(q, file_format, missing, selection)
        page = questions.lines(caller, q.period, q.filters, q.view, missing, cursor, ROWS, selection)
        footprint, parts = None, {}
        # A footprint cannot be narrowed to one factor or batch, so it would not be the sum of those lines.
        if selection == ALL_LINES and not missing:
            view = q.view._replace(as_of=str(page.position))
            footprint = questions.footprint(caller, q.period, (), q.filters, view)
            for by in () if cursor else ("activity", "site"):
                parts[by] = overview.largest(caller, q.period, by, q.filters, view, q.by_market)
        return visit.page("lines", q=q, page=page, footprint=footprint, parts=parts, is_first=not cursor)

    return answered(visit, "lines", answer)


def _exported(q: Question, file_format: str, missing: bool, selection: Selection) -> Response:
    with file_to_send() as file:
        made = reports.export_lines(q.caller, file, file_format, q.period, q.filters, q.view, missing, selection)
    return download(file, made.name, made.media_type)
