"""Made-up Green Button feeds."""

NEW_YEAR, HOUR, DAY = 1_735_689_600, 3600, 86_400
POINT = "https://utility.example/espi/Subscription/5/UsagePoint/880042"


def series(seconds, values, **reading_type):
    """A value of None is a reading that the feed lacks."""
    return {"accumulationBehaviour": 4, "flowDirection": 1, "uom": 72} | reading_type, seconds, values


def entry(own, content, related=""):
    links = f'<link rel="self" href="{own}"/>' + (f'<link rel="related" href="{related}"/>' if related else "")
    return f"<entry>{links}<content>{content}</content></entry>"


def feed(*all_series, points=(POINT,)):
    entries = []
    for point in points:
        entries.append(entry(point, "<UsagePoint><ServiceCategory><kind>0</kind></ServiceCategory></UsagePoint>"))
        for reading_type, seconds, values in all_series:
            own, kind = f"{point}/MeterReading/{len(entries)}", f"ReadingType/{len(entries)}"
            readings = "".join(
                f"<IntervalReading><timePeriod><duration>{seconds}</duration><start>{NEW_YEAR + at * seconds}</start>"
                f"</timePeriod><value>{value}</value></IntervalReading>"
                for at, value in enumerate(values)
                if value is not None
            )
            elements = "".join(f"<{name}>{code}</{name}>" for name, code in reading_type.items())
            entries += [
                entry(own, "<MeterReading/>", kind),
                entry(kind, f"<ReadingType>{elements}</ReadingType>"),
                entry(f"{own}/IntervalBlock/1", f"<IntervalBlock>{readings}</IntervalBlock>"),
            ]
    return f'<feed xmlns="http://naesb.org/espi">{"".join(entries)}</feed>'
