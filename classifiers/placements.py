"""Tells the site on the body from a placement's name."""

import re

_WORDS = {
    "wrist": "wrist",
    "hip": r"(?<![a-z])hip|waist",
    "thigh": "thigh",
    "trunk": r"back(?![a-z])|chest|trunk|torso|sternum|lumbar",
    "ankle": r"ankle|shin|shank|foot",
}


def body_site(placement: str) -> str | None:
    """Gives wrist, hip, thigh, trunk or ankle, if the name says just one of them."""
    named = [site for site, words in _WORDS.items() if re.search(words, placement.lower())]
    return named[0] if len(named) == 1 else None
