"""Which private networks the operator lets webhooks reach."""

import os

from ledger.schedules.webhooks import Networks, parse_networks


def webhook_networks() -> Networks:
    return parse_networks(os.environ.get("GHGLEDGER_WEBHOOK_NETWORKS", ""))
