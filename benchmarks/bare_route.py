"""The baseline for single POSTs: FastAPI and uvicorn, one validated record and one durable insert.

Usage: python -m benchmarks.bare_route DATABASE
"""

import datetime
import socket
import sqlite3
import sys
import threading
from decimal import Decimal

import uvicorn
from fastapi import FastAPI
from pydantic import BaseModel


class Posted(BaseModel):
    id: str
    date: datetime.date
    site: str
    activity: str
    quantity: Decimal
    unit: str


def bare_app(path: str) -> FastAPI:
    app, turn = FastAPI(), threading.Lock()
    database = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
    database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")
    database.execute("CREATE TABLE record (id TEXT PRIMARY KEY, date, site, activity, quantity, unit)")

    @app.post("/v1/orgs/{org}/records", status_code=201)
    def append(org: str, record: Posted) -> dict[str, int]:
        row = (record.id, str(record.date), record.site, record.activity, str(record.quantity), record.unit)
        with turn:
            return {"added": database.execute("INSERT INTO record VALUES (?, ?, ?, ?, ?, ?)", row).rowcount}

    return app


if __name__ == "__main__":
    # It listens just as `ghgledger serve` does.
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        print(f"http://127.0.0.1:{listener.getsockname()[1]}", flush=True)
        uvicorn.Server(uvicorn.Config(bare_app(sys.argv[1]), access_log=False)).run([listener])
