"""A station's name without what publishers add or shorten: `Alder Square (1,2)` is `Alder Sq`."""

import re
import unicodedata

_ROUTE = r"(?:[a-z]?\d{1,3}[a-z]?|[a-z]{1,2})"
_LINE = r"(?:lines?|ligne|l[ií]nea|linie|routes?)"
_ROUTES = rf"{_ROUTE}(?:[ ,/&+-]+{_ROUTE})*"
_SUFFIX = re.compile(
    rf" ?[(\[](?:{_ROUTES}|[^()]*(?:\b{_LINE}\b|호선|[线線])[^()]*)[)\]]$"
    rf"|(?: [-/] |, | ){_LINE} {_ROUTES}$| [-/] \w+ {_LINE}$| ?\d+(?:호선|号线|號線)$"
    r"|(?: (?:metro|subway|underground|mrt))? (?:station|stn|sta)\.?$|(?<=..)(?:地铁站|[역站駅])$"
)
_PREFIX = re.compile(r"^\d+(?:호선|号线|號線) ?")
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b")
_SHORT = {
    long: short
    for short, *longs in map(
        str.split,
        (
            *("st street saint str", "av avenue ave avenida avda", "rd road", "sq square"),
            *("blvd boulevard bd", "pk park", "pkwy parkway", "pl place", "plz plaza", "ln lane"),
            *("ctr center centre cntr", "jct junction jn junc", "hts heights", "mt mount"),
            *("ft fort", "hwy highway", "dr drive", "ct court", "gdns gardens", "br bridge"),
            *("univ university", "hosp hospital", "intl international", "mkt market", "& and"),
            *("n north", "s south", "e east", "w west", "hbf hauptbahnhof", "term terminal"),
        ),
    )
    for long in longs
}


def short_name(name: str) -> str:
    """The name in lower case, abbreviated, and without routes or a closing "Station"."""
    text = " ".join(unicodedata.normalize("NFKC", name).casefold().split())[:200]
    text = _PREFIX.sub("", text) or text
    while (shorter := _SUFFIX.sub("", text)) not in (text, ""):
        text = shorter
    return re.sub(r"[^\W\d_]+", lambda word: _SHORT.get(word[0], word[0]), _ORDINAL.sub("", text))
