"""Whose recording a file is, and of which group, going by its path."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import PurePath

from photic.options.preparation import EVERYTHING

_CONTROLS = r"(healthy[ _-]?)?(controls?|volunteers?)|healthy|normals?|hcs?|hv|ctrls?|ctl|con|cn|nc"
_CONTROLS += r"|kontrollen?|gesunde?|controles|controlli|t[ée]moins?|sanos|sani"
_PATIENTS = r"patients?|pat|patienten|pacientes?|pazienti|cases?|pse|photosensitive|ppr\+?"
_GROUP = re.compile(
    rf"(\d+[ ._-]+)?({_CONTROLS}|{_PATIENTS}|epilep\w*|(\w+[ _-])+(controls|patients)"
    r"|(gr(oupe?|uppe|uppo|upo|p|ade)|cohort|arm|type|stage).{0,4}|gr?\d)",
    re.I,
)
_PERSON = re.compile(r"(s|su|sub|subj|subject|p|pp|pt|participant|proband|vp|id)[ _-]?\d+", re.I)
# What tells one person's recordings apart, or says nothing of who was recorded.
_OCCASION = re.compile(
    r"(sess?|session|run|block|day|visit|part|take|rec(ord|ording)?|task|night)[ _-]?\d*[a-z]?"
    r"|(ses|task|run|acq|proc)-\w+|pre|post|baseline|follow[ _-]?up|rest(ing)?|sleep|awake"
    r"|flicker|photic|ips|ssvep|e[oc]|eyes?[ _-]?(open|closed?)|[\d.]+ ?hz"
    r"|(19|20)\d\d([ ._-]?\d\d){0,2}|i?eeg|meg|raw|edf|fif|data|epo|ave|t?sss|mc|clean(ed)?",
    re.I,
)
FLICKER = re.compile(r"phot|flick|flash|ssvep|strob|^ips", re.I)
_DATE = re.compile(r"(19|20)\d\d([ ._-]?\d\d){0,2}")
_NUMBERED = re.compile(r"([^\W\d_]*)[ _-]?\d+[a-z]?")
_MOST_GROUPS = 8


def roles(groups: Iterable[str]) -> dict[str, str]:
    """The groups whose names say that they are the controls or the patients."""
    found, names = {}, sorted(set(groups))
    for role, words in (("controls", _CONTROLS), ("patients", _PATIENTS)):
        if len(fitting := [name for name in names if re.fullmatch(words, name, re.I)]) == 1:
            found[role] = fitting[0]
    return found


def _person(stem: str) -> str:
    """A file's name without the words at its end that tell of the occasion: `s1_run2_raw` is s1."""
    cuts = [match.start() for match in re.finditer("[ _-]", stem) if match.start()]
    for cut in cuts:
        tail = stem[cut + 1 :]
        # A number that looks like a year may be the subject's.
        if _OCCASION.fullmatch(tail) and not _DATE.fullmatch(tail):
            return _person(stem[:cut])
    return stem


def _hold_people(folders: Sequence[str], stems: Sequence[str]) -> bool:
    """Whether these folders are groups, each with a file for every member, and not subjects."""
    names = set(folders)
    if all(map(_GROUP.fullmatch, names)):
        return True
    people = [_person(stem) for stem in stems]
    if len(names) > _MOST_GROUPS:
        return False
    if any(re.search(r"\d", name) for name in names):
        numbered = any(_PERSON.fullmatch(name) or name.isdigit() for name in names)
        unique = len(set(zip(folders, people, strict=True))) == len(set(people)) > len(names)
        return unique and not numbered and all(map(_PERSON.fullmatch, people))
    if any(map(_GROUP.fullmatch, names)):
        return True
    # Four digits alone are more likely a subject's number than a year.
    worded = [person for person in people if not re.search(r"^\D*\d{4}$", person)]
    if any(_OCCASION.fullmatch(person) or _DATE.search(person) for person in worded):
        return False
    pairs = set(zip(folders, people, strict=True))
    after_folder = all(
        person.startswith(folder) and not folder.isupper() for folder, person in pairs
    )
    if len(pairs) <= len(names) or after_folder:
        return False
    return len(set(people)) == len(pairs) or all(map(_NUMBERED.fullmatch, people))


def _telling_levels(paths: Sequence[PurePath]) -> list[list[str]]:
    """The levels of folders, from the top, that tell subjects or groups apart."""
    chains = [[name for name in p.parts[:-1] if not _is_occasion(name)] for p in paths]
    levels = [[chain[k] for chain in chains] for k in range(min(map(len, chains)))]
    return [level for level in levels if len(set(level)) > 1]


def _is_occasion(folder: str) -> bool:
    return bool(_OCCASION.fullmatch(folder)) and not folder.isdigit()


def _groups_in_names(subjects: Sequence[str]) -> list[str] | None:
    """As in `control01` and `patient01`."""
    parts = [_NUMBERED.fullmatch(subject) for subject in subjects]
    words = [part[1] if part else "" for part in parts]
    distinct = {word.casefold() for word in words}
    return (
        words
        if len(distinct) == len(set(words)) > 1 and all(map(_GROUP.fullmatch, words))
        else None
    )


def _are_groups(folders: Sequence[str], subjects: Sequence[str]) -> bool:
    names = set(folders)
    shared = len(set(zip(folders, subjects, strict=True))) > len(names)
    return len(names) <= _MOST_GROUPS and (shared or any(map(_GROUP.fullmatch, names)))


def subjects_and_groups(paths: Sequence[PurePath], stems: Sequence[str]) -> list[tuple[str, str]]:
    """`paths` are relative to the folder that was searched, and `stems` are their bare names."""
    levels = _telling_levels(paths)
    labels = [re.search(r"(?<![A-Za-z])sub-([^\W_]+)", path.as_posix()) for path in paths]
    if all(labels):
        subjects = [label[1] for label in labels if label]
        levels = [level for level in levels if not level[0].startswith("sub-")]
    elif levels and not _hold_people(levels[-1], stems):
        subjects = levels.pop()
    else:
        subjects = [_person(stem) for stem in stems]
        if len(set(stems)) == 1 and _OCCASION.fullmatch(subjects[0]):  # as in `rec01/data.edf`
            subjects = [path.parent.name or subjects[0] for path in paths]
    # Of several levels, such as site and diagnosis, the one that sounds like groups.
    levels.sort(key=lambda level: not any(map(_GROUP.fullmatch, set(level))))
    above = ["-".join(names) for names in zip(*levels, strict=True)] or [""] * len(paths)
    if levels and _are_groups(levels[0], subjects):
        groups = levels[0]
    else:
        groups = _groups_in_names(subjects) or [EVERYTHING] * len(paths)
    # Groups often number their members from 1.
    if max(Counter(subject for subject, _ in set(zip(subjects, above, strict=True))).values()) > 1:
        subjects = [f"{place}-{subject}" for place, subject in zip(above, subjects, strict=True)]
    return list(zip(subjects, groups, strict=True))
