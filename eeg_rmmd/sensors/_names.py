"""What a channel's name says: a 10-05 site, a bipolar pair, or no scalp electrode at all."""

import re
from collections.abc import Sequence
from functools import cache

import mne

from .._core._errors import InputError, suggest
from .._core._words import list_names

TEMPLATE = "colin27_1005"
# 10-10 names that the template has only under their 10-05 names.
SAME_PLACE = {"O9": "I1", "O10": "I2"}
_OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
_PREFIX = re.compile(r"^(eeg|pol)[\s_:.-]+|^eeg(?=[a-z0-9])", re.IGNORECASE)
_REFERENCE = re.compile(
    r"\s*[-_:]\s*\(?(ref\w*|le|re|ar|avg?|ave|average|car|cms|g2|org|[am][12]([+-]?[am]?2)?)\)?$",
    re.IGNORECASE,
)
_BANK = re.compile(r"([A-H])\d+", re.IGNORECASE)
_OTHER_SIGNALS = {
    "an eye channel": r".*eog.*|[lrvh]?eye.*|[lr]oc\b.*|[lis]o[12]|[vh]e[olur]|h[lr]|v[ab]|pg[12]",
    "a heart channel": r".*e[ck]g.*|pulse.*|pleth?|ppg|heart.*",
    "a muscle channel": r".*emg.*|chin.*",
    "a trigger channel": (
        r"status|trig.*|sti[ _]?\d+|stim.*|mark(?!er[ _]?(index|type)).*|mkr.*|events?|sync.*"
        r"|photic.*|trg\d*|ttl\d*"
    ),
    "an auxiliary input": (
        r"(exg|ext|aux|bip|erg|gsr|eda|misc|dc|ana)[ _-]?\d*\b.*|(resp|temp|acc|gyro|photo).*"
        r"|[xyz][ _]dir|s[ap]o2|etco2|ibi|bursts|suppr|(left|right)[ _]?ear|nose|nas?\d?|gnd|ground"
        r"|audio|mic(rophone)?|light(sensor)?|diode|cms|drl|(.*[ _.-])?aux(iliary)?\d*([ _.-].*)?"
        r"|(analog|digital|other|optics).*"
        r"|mag(netometer)?[ _.-]?[xyz]|mot\..*|q(uaternion)?[ _]?[0-3wxyz]|ppg.*|skin.*|airflow"
    ),
    "a clock or a counter": (
        r"(.*[ _.-]|original|fw)?(time[ _-]?(stamps?)?|clock(time)?|counter|count|index)"
        r"([ _.(-].*)?|times|sec(ond)?s?|samples?([ _]?(n\w*|index|counter))?|pack(et|age).*"
        r"|n?seq(uence)?\d*|(unix|lsl)[ _]?ts|frames?|epoch|marker[ _]?index"
    ),
    "the recorder's own state": (
        r"batt.*|(cq|eq|hsi|pow|pm|imp(edance)?)[ _.-].*|raw[ _]?cq|interpolated|validation.*|rssi"
        r"|headbandon|fwbuffersize|highbitflex|saturation.*|.*quality.*|marker[ _]?type"
    ),
}


@cache
def _sites() -> dict[str, str]:
    names = mne.channels.make_standard_montage(TEMPLATE).ch_names
    return {name.casefold(): name for name in [*names, *SAME_PLACE]} | _OLD_NAMES


def bare_name(name: str) -> str:
    """Return a name without padding, type or reference: "EEG C3-REF" gives "C3"."""
    return _REFERENCE.sub("", _PREFIX.sub("", name.strip(" .\0"))).strip(" .")


def standard_name(name: str) -> str | None:
    """Return the modern 10-05 spelling of one name, or None.

    A name alone cannot tell BioSemi's C3 from the 10-05 site: for a cap, use `standard_names`.

    >>> [standard_name(name) for name in ("Fc5.", "EEG T5-REF", "E75", "Fp1-F7")]
    ['FC5', 'P7', None, None]
    """
    return _sites().get(bare_name(name).casefold())


def standard_names(names: Sequence[str]) -> list[str | None]:
    """Return the 10-05 site of each of a cap's channels, or None.

    >>> standard_names(["A1", "A2", "A3"]), standard_names(["A1", "A2", "cz"])
    ([None, None, None], ['A1', 'A2', 'Cz'])
    """
    sites = [standard_name(name) for name in names]
    # A letter that runs past the 10-05 numbers (A3, C7, F11) counts an amplifier's sockets.
    letters = [match and match[1].upper() for match in map(_BANK.fullmatch, map(bare_name, names))]
    banks = {letter for letter, site in zip(letters, sites, strict=True) if letter and not site}
    sites = [None if letter in banks else site for letter, site in zip(letters, sites, strict=True)]
    # "Fp1-Cz", "Fp2-Cz", ... share one reference, so each names a site rather than a pair.
    pairs = {index: pair for index, name in enumerate(names) if (pair := bipolar_pair(name))}
    if len(pairs) > max(2, len(names) / 2) and len({pair[1] for pair in pairs.values()}) == 1:
        for index, pair in pairs.items():
            sites[index] = pair[0]
    return sites


def bipolar_pair(name: str) -> tuple[str, str] | None:
    """Return the two sites in a name such as "Fp1-F7", or None."""
    # MNE numbers repeated names: T8-P8-0, T8-P8-1.
    parts = [standard_name(part) for part in re.sub(r"-\d$", "", bare_name(name)).split("-")]
    return (parts[0], parts[1]) if len(parts) == 2 and parts[0] and parts[1] else None


def other_signal(name: str) -> str | None:
    """Return what a channel records, if its name says that it is no scalp electrode."""
    if standard_name(name):
        return None
    bare = bare_name(name).casefold()
    for signal, pattern in _OTHER_SIGNALS.items():
        if re.fullmatch(pattern, bare):
            return signal
    # Nihon Kohden marks its polygraphy inputs so.
    return "an auxiliary input" if name.startswith("POL ") else None


def find_name(wanted: str, ch_names: Sequence[str]) -> list[str]:
    """Return the channels that a user's spelling may mean, by the closest kind of match."""
    if wanted in ch_names:
        return [wanted]
    for spelling in (str.casefold, lambda name: bare_name(name).casefold(), standard_name):
        key = spelling(wanted.strip())
        if key and (found := [name for name in ch_names if spelling(name) == key]):
            return found
    return []


def resolve_names(
    wanted: str | Sequence[str], ch_names: Sequence[str], *, option: str = ""
) -> list[str]:
    """Return the channels that a user means, whatever their letter case or older names.

    >>> resolve_names(["po8", "T5"], ["P7", "P8", "PO8"])
    ['PO8', 'P7']
    """
    resolved = []
    where = f" (in {option})" if option else ""
    for name in [wanted] if isinstance(wanted, str) else wanted:
        found = find_name(name, ch_names)
        if not found:
            raise InputError(
                f"No electrode is named {name!r}{where}.{suggest(name, ch_names)} "
                f"The electrodes are {list_names(ch_names, 70)}."
            )
        if len(found) > 1:
            raise InputError(f"{name!r}{where} could be {' or '.join(found)}: give one exactly.")
        resolved += found
    return list(dict.fromkeys(resolved))
