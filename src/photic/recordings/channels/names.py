"""What a channel's label says: its electrode, and what that was measured against."""

import re
from collections import Counter

from photic.sensors import EARS, electrode

_PREFIX = re.compile(r"^(EEG|POL)[ _:.-]*", re.I)
# The ways to spell each reference that is no single electrode.
_REFERENCES = {
    "Ref": r"ref|org|common|reference",
    "average": r"av[egr]?|c?ar|averef|(common )?average( ref\w*)?",
    "LE (A1+A2)": r"le|a12|aa|a1\W*(and )?a2|(linked|both)[ _-]?ear\w*",
    "M1+M2": r"m1\W*(and )?m2|(linked|both)[ _-]?mastoids?",
    "CMS": r"cms(\W*drl)?",
}
_OTHER_REFERENCES = r"re|[lr]m|nose|gnd|g2|v?ref ?\d?|ears?|mast(oids?)?|([am][12]\+?)+"
_SUFFIX = re.compile("|".join([*_REFERENCES.values(), _OTHER_REFERENCES]), re.I)
_UNIT = re.compile(r"\s*[(\[][uµμmn]?V[)\]]$", re.I)
_BRACKET_OR_SLASH = re.compile(r"(\w+)\s*(?:\((.+)\)|/(.+))")
BIPOLAR = "none (bipolar)"


def _with_dash(label: str) -> str:
    """`O1(A1)` and `O1/A1` as `O1-A1`. `T7/T3` gives one electrode's two names."""
    match = _BRACKET_OR_SLASH.fullmatch(label)
    if not match or not (name := electrode(match[1])):
        return label
    second = (match[2] or match[3]).strip()
    if electrode(second) == name:
        return match[1]
    # In `A1 (Fp1)`, A1 is the amplifier's input.
    return label if name in EARS and _scalp_electrode(second) else f"{match[1]}-{second}"


def bare(label: str) -> str:
    """Without `EEG `, a unit, and the number that MNE gives to each of two like labels."""
    name = _with_dash(_UNIT.sub("", _PREFIX.sub("", label.strip())).strip(". "))
    return re.sub(r"(?<=[^\d-])-\d$|(?<=[a-z]\d)-\d$", "", name, flags=re.I)


def _split(label: str, shared: str = "") -> tuple[str, str | None]:
    """A label's electrode and its reference, which may be `shared`. Any other label stays whole."""
    first, *rest = re.split(r"\s*[-:_ ]\s*", bare(label), maxsplit=1)
    name = electrode(first.rstrip("."))
    if name and (not rest or _SUFFIX.fullmatch(rest[0]) or electrode(rest[0]) or rest == [shared]):
        return name, rest[0] if rest else None
    return label.strip(), rest[0] if rest and _SUFFIX.fullmatch(rest[0]) else None


def _split_all(labels: list[str]) -> list[tuple[str, str | None]]:
    """Whatever follows most electrodes after a dash is their reference, as in `O1-G19`."""
    parts = [bare(label).partition("-") for label in labels]
    endings = Counter(last.strip() for first, _, last in parts if electrode(first.strip()))
    shared = next((text for text, count in endings.items() if 2 * count > endings.total()), "")
    return [_split(label, shared) for label in labels]


def _scalp_electrode(reference: str | None) -> str | None:
    return None if not reference or _SUFFIX.fullmatch(reference) else electrode(reference)


def standard_names(labels: list[str]) -> list[str]:
    """`EEG O1-Ref` is O1, and so is `O1-Cz` if all share Cz. `P3-O1` in a chain stays bipolar."""
    parts = [(name, _scalp_electrode(reference)) for name, reference in _split_all(labels)]
    derived = [against for _, against in parts if against]
    common = len(set(derived)) == 1 and len(derived) > 1
    return [name if common or not against else f"{name}-{against}" for name, against in parts]


def contact_name(label: str) -> str:
    """A depth contact may be called T3 by chance, so only `EEG ` and `-Ref` are taken off."""
    name, reference = _split(label)
    if name == label.strip() or _scalp_electrode(reference):
        return label.strip()
    return re.split(r"[-:_ .]", bare(label))[0]


def is_bipolar(name: str) -> bool:
    return "-" in name and all(map(electrode, name.split("-")))


def without_serial(label: str) -> str:
    """CTF adds the scanner's number to each name, as in `MLO11-4408`."""
    return re.sub(r"-\d{3,4}$", "", label.strip())


def reference_name(text: str) -> str:
    """One spelling for each reference."""
    text = text.strip()
    for name, spellings in _REFERENCES.items():
        if re.fullmatch(spellings, text, re.I):
            return name
    return electrode(text) or text


def references_in(labels: list[str]) -> Counter[str]:
    """How many of these labels name each reference."""
    suffixes = [reference_name(suffix) for _, suffix in _split_all(labels) if suffix]
    counts = Counter(suffixes)
    if sum(_scalp_electrode(name) is not None for name in counts) > 1:
        return Counter({BIPOLAR: len(suffixes)})
    if len(counts) == 2 and set(counts) <= set(EARS):
        return Counter({" and ".join(sorted(counts)) + ", by side": len(suffixes)})
    return counts
