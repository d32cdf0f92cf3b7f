"""What a technician's notes say of a photoparoxysmal response (PPR).

Free text has no end. So a note is a PPR, or a denial of one, only if each of its words is known
here. Any other note that names a PPR is doubtful, and is quoted for the user to settle.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from photic.options.preparation import Events
from photic.recordings.events import wording
from photic.recordings.events.eyes import eye_state
from photic.recordings.events.marks import has_label, keys_of, label_key, tally
from photic.recordings.events.trains import Train
from photic.recordings.formats.recording import Event, Guess
from photic.recordings.log import DOUBTFUL, LATE_MARK, PPR, REMARK, USUAL_TRAIN_SECONDS

_END, _DENIAL = "end", "denial"
_KEPT_KINDS = (PPR, DOUBTFUL, _END)
# For so many seconds after a train, any note may tell of what the train set off.
_AFTERMATH = 10.0
_NAME = "§"  # stands for the study's word for a PPR


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile("|".join(words.split()))


# All as `wording.plain` leaves them. These words change no meaning.
_NEUTRAL = _any_of(
    "responses? reactions? re[sp]+onses? antwort reaktion respuesta risposta resposta "
    "photo\\w* foto\\w* ips ils sli stim\\w* flash\\w* train comment eeg hz s secs? seconds? ms "
    "at a an the of in on to from with during and is was for bei mit avec con de d del der da di "
    "seen noted observed elicited present evoked recorded detected identified evidence signs? "
    "definite(ly)? clear(ly)? obvious eyes? open(ed)? clos(ed|ure|ing) ec eo driving "
    "ответ реакция гц при 反应 反応"
)
# These describe a PPR. With a denial they leave open whether there was one of another kind.
_DESCRIBING = _any_of(
    "grade?o? gr typ[eo]? tipo class waltz i{1,3} iv x positive? pos yes again "
    "gen generali[sz]\\w+ focal occipital posterior parietal frontal temporal bilateral left right "
    "diffuse widespread spread\\w* brief short long prolonged sustained self limit\\w+ "
    "outlast\\w* lasting continu\\w+ strong marked typical irregular high amplitude after "
    "(poly)?spikes? waves? sharp slow g?p?swd? discharges? bursts? activity epileptiform "
    "myoclon\\w+ jerks? eyelids? flutter starts? started onset begins? beginn debut inicio inizio "
    "ends? ended off stop(s|ped)? тип начало あり 出现 出現 阳性 陽性 开始 開始"
)
_DENYING = _any_of(f"{wording.DENIED.replace(' ', '.')} pas aucune? nil never 未见")
_ABSENT = _any_of("none absent\\w* negativ\\w* neg no not nil nein nicht нет なし 無し 阴性 陰性")
# A question mark, `+/-`, or a dash at the end, which may be a minus.
_SIGN_OF_DOUBT = re.compile(r"[?¿±~]|\+ ?/? ?-|-\s*$|\bno\.? ?\d")
_OTHER_NAME = re.compile(r"(ph|f)oto.?(paro|convuls)|фотопарокс|光突発|光阵发|\brpp\b")
_DISCHARGE = re.compile(
    r"spike|\bg?p?swd?\b|sharp|discharg|parox|epilep|seiz|myoclon|jerk|absence|pointe|punta|spitze"
    r"|convuls|ictal|\bsz\b|anfall|\bcris[ie]|ausencia|assenza|приступ|разряд|発作|发作|棘"
)
# What is noted in any session, and says nothing of a discharge.
_ROUTINE = re.compile(
    r"\beyes?\b|\be[oc]\b|blink|augen|yeux|ojos|occhi|olhos|глаза|眼|mov(e|ing)|swallow|speech|talk"
    r"|cough|driving|imped|montage|\bcal\b|calib|reset|\bpat \d|new segment|boundary|^bad|^n/a$"
    r"|^(\w+/)?[a-z]? ?[\d\W]*$|^sti\b"
)


@dataclass(frozen=True)
class Note:
    mark: Event
    text: str  # as typed
    kind: str  # `PPR`, `DOUBTFUL`, or another `REMARK` that may tell of one


@lru_cache(64)
def _names(words: tuple[str, ...]) -> re.Pattern[str]:
    """Any of the words, the longest first. A long one may be hyphenated or split anywhere."""
    spellings = []
    for word in sorted(map(wording.plain, words), key=len, reverse=True):
        between = "[ ._‐–-]?" if len(word) > 5 else r"\.?"
        spellings.append(between.join(map(re.escape, word)))
    return re.compile(rf"(?<![a-z])(?:{'|'.join(spellings)})s?(?![a-z])")


@lru_cache(4096)
def _kind_of(label: str, words: tuple[str, ...]) -> str | None:
    """None if the label does not name a PPR."""
    if not keys_of(label).isdisjoint(map(label_key, words)):
        return PPR
    words = tuple(word for word in words if not label_key(word).isdecimal())  # those are codes
    if not words:
        return None
    text, found = _names(words).subn(f" {_NAME} ", wording.plain(label))
    if not found:
        return None
    text = text.replace("(-)", " negative ")
    if _SIGN_OF_DOUBT.search(text):
        return DOUBTFUL
    rest = [
        word for word in re.findall(rf"{_NAME}|[^\W\d_]+", text) if not _NEUTRAL.fullmatch(word)
    ]
    if len(rest) == 2 and rest[1] == _NAME and _DENYING.fullmatch(rest[0]):
        return _DENIAL
    if len(rest) == 2 and rest[0] == _NAME and _ABSENT.fullmatch(rest[1]):
        return _DENIAL
    # `PPR at the end of the train` is no end mark.
    if wording.is_bare_end(re.sub(rf"{_NAME}|response|\b(of|de|del|der|da)\b", "", text)):
        return _END
    if not all(word == _NAME or _DESCRIBING.fullmatch(word) for word in rest):
        return DOUBTFUL
    return _END if re.search(rf"{_NAME}[ _]+(end|off|stop)", text) else PPR


def _sorted_mark(mark: Event, options: Events) -> tuple[str | None, str]:
    """Its kind, and the label that tells."""
    if has_label(mark, options.not_ppr):
        return _DENIAL, mark.labels[0]
    kinds = {_kind_of(label, tuple(options.ppr)): label for label in reversed(mark.labels)}
    if PPR in kinds and _DENIAL in kinds:
        return DOUBTFUL, kinds[_DENIAL]
    kind = next((kind for kind in (DOUBTFUL, PPR, _END, _DENIAL) if kind in kinds), None)
    return kind, kinds[kind]


def ppr_notes(marks: Sequence[Event], options: Events) -> list[Note]:
    """The PPRs, the doubtful notes and the marks of their ends, which `with_ends` takes up."""
    sorted_marks = ((mark, *_sorted_mark(mark, options)) for mark in marks)
    return [Note(mark, text, kind) for mark, kind, text in sorted_marks if kind in _KEPT_KINDS]


def _is_during(mark: Event, train: Train, after: float = LATE_MARK) -> bool:
    return 0 <= mark.onset - train.onset <= (train.seconds or USUAL_TRAIN_SECONDS) + after


def _is_of_discharge(label: str) -> bool:
    return bool(_DISCHARGE.search(wording.plain(label)))


def with_ends(
    notes: Sequence[Note], trains: Sequence[Train], onsets: Sequence[float], guesses: list[Guess]
) -> list[Note]:
    """Each mark of an end gives a duration to the note of its own discharge. That is the latest
    PPR or doubtful note since the last of the stimuli's `onsets`, unless another discharge was
    noted once its train was over. An end without such a note is kept as a remark."""
    joined, strays = list[Note](), []
    for note in sorted(notes, key=lambda note: (note.mark.onset, note.kind == _END)):
        if note.kind != _END:
            joined.append(note)
            continue
        # One that is marked as the next stimulus starts still ends the one before.
        since = max((at for at in onsets if at < note.mark.onset), default=-math.inf)
        start: int | None = None
        for k, earlier in enumerate(joined):
            if earlier.mark.onset < since:
                continue
            is_apart = not any(_is_during(earlier.mark, train) for train in trains)
            begins_another = start is None or (is_apart and bool(trains))
            if earlier.kind != REMARK or (begins_another and _is_of_discharge(earlier.text)):
                start = k
        if start is None or joined[start].kind == REMARK:
            strays.append(note.mark)
        if start is None:
            joined.append(replace(note, kind=REMARK))
        elif not (mark := joined[start].mark).duration:
            lasting = replace(mark, duration=note.mark.onset - mark.onset)
            joined[start] = replace(joined[start], mark=lasting)
    if strays:
        text = (
            f"these marks of an end follow no PPR in their own train: {tally(strays)}. They are "
            "not joined to an earlier one. Mark each PPR's start."
        )
        guesses.append(Guess(text, "events.ppr", warning=True))
    return joined


def remarks(
    marks: Sequence[Event], trains: Sequence[Train], options: Events, wanted: Sequence[str]
) -> list[Note]:
    """The other notes that may be a PPR under another name. `wanted` are the conditions' events."""
    found = []
    for mark in marks if options.ppr else []:
        if _sorted_mark(mark, options)[0] or has_label(mark, wanted):
            continue
        text = wording.plain(mark.labels[0])
        meaning = wording.meaning(mark.labels, tuple(options.train), tuple(options.train_end))
        of_discharge = _is_of_discharge(text)
        is_familiar = eye_state(text) or _ROUTINE.search(text) or wording.SETTING.search(text)
        is_routine = meaning.starts or meaning.ends or is_familiar
        if trains:
            is_near = any(_is_during(mark, train, _AFTERMATH) for train in trains)
            is_quoted = of_discharge or (is_near and not is_routine)
        else:  # only the conditions' events can mark a flicker
            is_quoted = of_discharge and bool(wanted)
        if is_quoted or _OTHER_NAME.search(text):
            found.append(Note(mark, mark.labels[0], REMARK))
    return found


def note_warnings(notes: Sequence[Note]) -> Iterator[Guess]:
    def quoted(kind: str) -> list[Event]:
        return [Event(0, (note.text,)) for note in notes if note.kind == kind]

    cure = "Add each to `events.ppr` if it is a PPR, and to `events.not_ppr` if it is none."
    if doubtful := quoted(DOUBTFUL):
        text = (
            f"these notes may or may not mark a PPR: {tally(doubtful)}. They stay "
            f"out of the photosensitivity range, and their trials are dropped. {cure}"
        )
        yield Guess(text, "events.ppr", warning=True)
    if others := quoted(REMARK):
        text = f"these notes are not taken for PPRs: {tally(others)}. {cure}"
        yield Guess(text, "events.ppr", warning=True)
