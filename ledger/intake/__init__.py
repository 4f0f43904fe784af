"""From rows that users send to events: check, stage, then admit."""
