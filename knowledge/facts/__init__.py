"""The facts that rules can match and conclude."""

from knowledge.facts import adequacy, advice, cascade, factors, search, static

FACT_TYPES = {
    name: fact_type
    for module in (search, adequacy, factors, static, cascade, advice)
    for name, fact_type in module.FACT_TYPES.items()
}
