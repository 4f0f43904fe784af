"""What the server tells a monitor."""

from fastapi import FastAPI


def add_metrics(app: FastAPI) -> None:
    pass
