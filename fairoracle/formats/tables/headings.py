"""What a heading suggests. No list is complete, so each guess is shown and can be overruled."""

import re

from fairoracle.formats.options import folded

_TAG = r"( ?(id|name|#|no\.?|nr\.?|number))?"
_AGENTS = "agent|person|people|name|who|student|reviewer|bidder|player|user|voter|heir|id"
_GOODS = "good|item|object|paper|course|project|what"
_THINGS = "asset|submission|topic|product|gift|prize|lot|thing|task|chore|possession|belonging"
_ORDINALS = [
    "first",
    "second",
    "third",
    "fourth",
    "fifth",
    "sixth",
    "seventh",
    "eighth",
    "ninth",
    "tenth",
]
_CHOICE = "choice|preference|pref|pick|wish|priority|rank"

AGENT = re.compile(rf"({_AGENTS})s?{_TAG}|(full|your) name")
GOOD = re.compile(rf"({_GOODS})s?{_TAG}")
VALUE = re.compile(r"(value|valuation|utility|score|point|bid|weight|worth)s?")
# These could as well name a good, so they count only where all three roles have a heading.
ANY_AGENT = re.compile(
    rf"{AGENT.pattern}|((pc )?member|participant|applicant|respondent|employee|team|child"
    rf"|worker|driver|flatmate){_TAG}"
    r"|(reviewer )?e-?mail( address)?"
)
ANY_GOOD = re.compile(rf"({_GOODS}|{_THINGS}|module|seminar|section|alternative)s?{_TAG}")
_COSTS = (
    "costs?|minutes|mins|hours|hrs|seconds|effort|durations?|distances?|km|miles|penalt(?:y|ies)"
    "|burdens?|workloads?|dislikes?|disutilit(?:y|ies)|expenses?|travel times?|time taken"
)
COST = re.compile(rf".*\b({_COSTS})\b.*|times? \(.*\)")
ANY_VALUE = re.compile(
    rf"{VALUE.pattern}|(preference|rating|rank|ranking|affinity|amount)s?|pref"
    rf"|({_COSTS})( in \w+| \(\w+\))?"
)
BUNDLE = re.compile(r"(bundle|package|combination)s?")
SEVERAL_GOODS = re.compile(rf"({_GOODS}|{_THINGS}|licen[cs]e|slot|block)s")
BIDDER = re.compile(rf"(bidder|buyer)s?{_TAG}")
PRICE = re.compile(r"(bid )?(price|amount)|offer")
GOOD_CORNER = re.compile(rf"({_GOODS}|{_THINGS})s?({_TAG}| title| description)")
MENTIONS_GOODS = re.compile(
    rf"(?!.*\b({_AGENTS})s?\b)(.*\b({_GOODS}|{_THINGS})s?\b.*|title|description)"
)
AMOUNT = re.compile(
    r"((max(imum)?|min(imum)?|total|(number|no\.?) of|how many) )?"
    r"(slots|credits|budget|quota|hours|shifts|age|year|gpa)( \(.*\))?\??"
)
PLACE = re.compile(r"(choice|priority|position|order|place)( (no\.?|number|#))?")
REMARK = re.compile(
    r"(note|comment|remark|status|timestamp|date|e-?mail( address)?)s?"
    r"|(start|completion|last modified) time|submitted( at| on)?|(postal|home|ip) address|address"
)
IDENTIFIER = re.compile(
    r"(.* )?id|#|no\.?|nr\.?|index|unnamed: \d+|(tele)?phone( number)?"
    r"|(response|respondent|participant|collector)id"
    rf"|({_AGENTS}|member|staff|employee|matriculation|roll) ?(id|#|no\.?|nr\.?|number)"
)
FIRST_NAME = re.compile(r"(first|given)( ?name)?|forename")
LAST_NAME = re.compile(r"(last|family)( ?name)?|surname")
RANK = re.compile(r"\brank(s|ed|ing|ings)?\b|\border of preference\b")
_ORDINAL = re.compile(rf"(?:(\d{{1,4}})(?:st|nd|rd|th)|({'|'.join(_ORDINALS)}))(?: (?:{_CHOICE}))?")
_CHOICE_NUMBER = re.compile(
    rf"\b(?:(\d{{1,4}})(?:st|nd|rd|th|\.)|({'|'.join(_ORDINALS)}))[ -](?:\w+ )?(?:{_CHOICE})\b"
    rf"|\b(?:{_CHOICE}) ?#?(\d{{1,4}})(?: ?\(.*\))?:?$"
)


def says(pattern: re.Pattern[str], heading: str) -> bool:
    return pattern.fullmatch(folded(heading)) is not None


def ordinal(cell: str) -> int | None:
    """The rank in a cell such as "2nd choice"."""
    return _number(_ORDINAL.fullmatch(folded(cell)))


def choice_number(heading: str) -> int | None:
    """The place in a heading such as "Your second choice" or "Choice 2"."""
    words = folded(heading)
    is_top = re.search(rf"\b(top|favou?rite) ({_CHOICE})\b", words) is not None
    return _number(_CHOICE_NUMBER.search(words)) or (1 if is_top else None)


def _number(match: re.Match[str] | None) -> int | None:
    if match is None:
        return None
    word = next(filter(None, match.groups()))
    return int(word) if word.isdecimal() else _ORDINALS.index(word) + 1
