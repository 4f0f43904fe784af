"""Every table. Decimals are stored as text, because SQLite would turn them into floats.

A row with `since` and `until` holds for the positions from `since` up to, but not including, `until`.
SQLModel's table classes do not validate, so nothing that a user sent reaches them unchecked.
"""

from ledger.store.tables.access import ApiKey, Guesses, Person, PersonLink, PersonSession, WebSession
from ledger.store.tables.background import Delivery, Job, JobPart, KeptReport, Schedule
from ledger.store.tables.base import OPEN, Table
from ledger.store.tables.calculated import Posting, Pricing, Progress, Rate, Stream, Total
from ledger.store.tables.collection import DataRequest, Mail, Submission, SubmissionFile, Upload
from ledger.store.tables.log import (
    IS_LONG,
    Batch,
    Document,
    Event,
    Evidence,
    Handover,
    ImportKey,
    MeterPeriod,
    Note,
    Organisation,
    Replay,
)

METADATA = Table.metadata
ORGANISATION = METADATA.tables["organisation"]
EVENT = METADATA.tables["event"]
BATCH = METADATA.tables["batch"]
IMPORT_KEY = METADATA.tables["import_key"]
HANDOVER = METADATA.tables["handover"]
DOCUMENT = METADATA.tables["document"]
NOTE = METADATA.tables["note"]
EVIDENCE = METADATA.tables["evidence"]
METER_PERIOD = METADATA.tables["meter_period"]
REPLAY = METADATA.tables["replay"]
API_KEY = METADATA.tables["api_key"]
WEB_SESSION = METADATA.tables["web_session"]
PERSON = METADATA.tables["person"]
PERSON_SESSION = METADATA.tables["person_session"]
PERSON_LINK = METADATA.tables["person_link"]
GUESSES = METADATA.tables["guesses"]
MAIL = METADATA.tables["mail"]
DATA_REQUEST = METADATA.tables["data_request"]
UPLOAD = METADATA.tables["upload"]
SUBMISSION = METADATA.tables["submission"]
SUBMISSION_FILE = METADATA.tables["submission_file"]
JOB = METADATA.tables["job"]
JOB_PART = METADATA.tables["job_part"]
SCHEDULE = METADATA.tables["schedule"]
KEPT_REPORT = METADATA.tables["kept_report"]
DELIVERY = METADATA.tables["delivery"]
PROGRESS = METADATA.tables["progress"]
STREAM = METADATA.tables["stream"]
RATE = METADATA.tables["rate"]
PRICING = METADATA.tables["pricing"]
POSTING = METADATA.tables["posting"]
TOTAL = METADATA.tables["total"]
