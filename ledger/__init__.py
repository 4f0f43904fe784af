"""The log of events, what is calculated from it, and the services that guard both."""
