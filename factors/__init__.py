"""Units, gases, factor sets and the rates that follow from them. No database, no clock."""
