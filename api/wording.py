"""Help that the command line and the OpenAPI document share. It imports nothing, so that `--help` stays quick."""

GROUPINGS = (
    "scope, gas, site, region, month, year, activity, category, regime, snap, crf, nfr, meter, kind, tag, tag:NAME "
    "or a detail; several with commas between."
)
STANDARDS = "ghg-protocol, iso-14064, esrs-e1, vsme, secr, es-registry or inventory."
