"""Puts the pages together."""

from fastapi import FastAPI

from ledger.services.context import Ledger


def add_pages(app: FastAPI) -> None:
    pass


def how_to_get_in(ledger: Ledger, url: str) -> list[str]:
    return []
