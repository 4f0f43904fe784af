from tests.support.books import Books, kwh


def resolver_of(books):
    return books.caller.latest_setup().resolver


def test_rates_are_kept_across_a_new_site_but_not_a_new_factor_or_another_organisation(books):
    first = resolver_of(books)
    books.set_site("Mill", region="ES")
    assert resolver_of(books) is first
    books.append(kwh(10, site="Mill"))
    books.add_factors("electricity,kWh,CO2,3,kg")
    assert (resolver_of(books) is first, books.total()) == (False, 30)
    twins = [Books(books.ledger, name) for name in ("one", "two")]
    assert resolver_of(twins[0]) is not resolver_of(twins[1])
