"""A cell's options and type, as stacks and people write them."""

import re

from slotmesh.schedule.node_cells import BEACON, RX, SHARED, TX

_WORDS = {
    word: bits
    for words, bits in {
        "tx transmit send": TX,
        "rx receive listen": RX,
        "sh shared": SHARED,
        "advonly advertisingonly beacon eb": BEACON,
        "notshared nonshared unshared dedicated normal data unicast broadcast": 0,
        "timekeeping tk hard soft uplink downlink linkoption celloption linktype celltype": 0,
    }.items()
    for word in words.split()
}
# Among a cell's options this means beacons only. As its type, it means beacons besides packets.
_ADVERTISING = ("adv", "advertising")
_WORD = re.compile("|".join(sorted([*_WORDS, *_ADVERTISING], key=len, reverse=True)))
_DECIMAL = re.compile(r"0|[1-9][0-9]?")
_HEXADECIMAL = re.compile(r"0x[0-9a-f]{1,2}|0?[0-9a-f]")
_ADVERTISING_ONLY = "2"


def _word_bits(text: str, advertising: int) -> int | None:
    letters = re.sub(r"[\W_]", "", text.lower())
    words = _WORD.findall(letters)
    if "".join(words) != letters:
        return None
    return sum({_WORDS.get(word, advertising) for word in words})


def option_bits(text: str) -> int | None:
    """From words such as `Tx|Sh`, or IEEE 802.15.4's bits as `5`, `0f` or `0x05`. None for anything else."""
    if _DECIMAL.fullmatch(text) or _HEXADECIMAL.fullmatch(text.lower()):
        # The standard's bits for these three are ours. Its next one, timekeeping, has no effect here.
        return int(text, 10 if _DECIMAL.fullmatch(text) else 16) & (TX | RX | SHARED)
    return _word_bits(text, BEACON)


def type_bits(text: str) -> int | None:
    """From words, or from Contiki-NG's numbers 0 to 2. None for anything else."""
    if text in ("0", "1", _ADVERTISING_ONLY):
        return BEACON * (text == _ADVERTISING_ONLY)
    return _word_bits(text, 0)
