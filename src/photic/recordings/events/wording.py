"""What a label says of the flicker, in the languages of the clinics."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from photic.study.text import number


def _words(whole: str = "", parts: str = "") -> re.Pattern[str]:
    """Any of `whole` as a word of its own, or any of `parts` within a word."""
    alone = [rf"(?<![a-zа-я])(?:{'|'.join(whole.split())})(?![a-zа-я])"] if whole else []
    return re.compile("|".join(alone + parts.split()))


# All as `plain` leaves them: in lower case, without accents, and with `и` for `й`.
_PHOTIC = _words(
    "ips ifs ils sli eli eil fei efi рфс фс ифс luz luce свет light(?!.sleep) lamp[ae]? "
    "leds? ssvep",
    "phot foto fotic strob estrobo flash flicker flacker flimmer blitz licht flits lumi eclair "
    "destello lampej lampi фото вспыш светов строб 闪光 閃光 光刺激 闪烁 閃爍 点滅 フラッシュ "
    "ストロボ フォティック フリッカ",
)
# These mean other things too, such as the sampling frequency.
_PERHAPS_PHOTIC, _FASTEST_FOR_THEM = _words("fs ps pps fe"), 60
_END = _words(
    "off offset end(?:s|ed|ing|e|et)? (?:ge)?stop[a-z]* finish(?:e[sd])? done completed? "
    "termin[a-z]+ halt(?:ed)? abort[a-z]* ceas[a-z]+ cessa[a-z]* interr[ou][a-z]+ conclu[a-z]+ "
    "aus ausgeschaltet beendet abbruch abgebrochen schluss vorbei "
    "(?:blitz|foto|licht|reiz|stimulations)ende fini? fini[et][ao]? finaliza[a-z]* "
    "arret(?:ee?)? eteinte? spent[ao] fim parad[ao] parar apagad[ao] desligad[ao] encerrad[ao] "
    "over(?!.[a-z]) fine(?!.(?:gra|check|strip|patt)) final(?!.(?:train|run|block|trial)) "
    "detenid[ao] einde uit конец стоп ^(?:post|after|nach|apres|dopo|после)(?!.*(?:hv|hyperv))",
    "оконч выкл откл заверш "
    "останов прекращ 结束 結束 完毕 完成 中止 停止 关闭 關閉 关$ 終了 终止 終わ オフ ストップ",
)
_START = _words(
    "on onset start begin an ein beginn anfang debut inicio inizio начало старт вкл",
    "开始 開始 オン",
)
_FILLER = re.compile(r"comment/|stimulus/|e?stim\w*|стимул\w*|reiz\w*|刺激|train|[\W_]")
# Words that a label without spaces or capitals runs together, as in `flash14hzoff`.
_RUN_ON = re.compile(
    r"(hz|photic|photo|flash|flicker|strobe|stim|\bips)(?=(?:on|off|start|stop|end)(?![a-z]))"
    r"|\b(start|stop|end)(?=phot|foto|flash|flick|strob|stim|ips)"
)
# What a reader notes of the EEG, often with the frequency of the flicker or of the discharge.
_REMARK = _words(
    "ppr rpp sw gsw",
    "parox convuls paross пароксизм driving drive spike pointe punta myo respons antwort repons "
    "respuesta risposta resposta entrain arrastre trascin усвоен реакц 反应 反応 驱动 駆動 突発",
)
SETTING = _words(
    "lp hp lf hf lff hff tc", "filt фильтр notch sampl abtast pass(?!i) cut 滤波 フィルタ"
)
_UNIT = r"(?:hz|hertz|гц|герц|赫兹|赫茲|赫|ヘルツ|c/s|cps|fps|(?:f|flashe?s?|次|回)? ?/ ?(?:s|秒))"
_NUMBER = r"(?<![\d.,])(\d+(?:[.,]\d+)?)"
_HERTZ = re.compile(rf"{_NUMBER}[ _-]*{_UNIT}(?![a-z])|{_NUMBER}[ _-]*hz")
_HERTZ_FIRST = re.compile(r"(?:hz|гц|freq\w*|частота)[ _=:)\]]*(\d+(?:[.,]\d+)?)")
_RANGE = re.compile(rf"(?<![\w.,]){_NUMBER}(?:[-–~]| to | bis | a ){_NUMBER} ?{_UNIT}")
_OF_A_DEVICE = re.compile(
    rf"(?:{SETTING.pattern}|screen|monitor)[a-z]*[ :=]*{_NUMBER} ?hz|{_NUMBER} ?hz (screen|monitor)"
)
DENIED = r"no|not|non|without|kein\w*|ohne|pas d[e']|sans|sin|sem|senza|nessun\w*|нет|без|无|無"
_FLASH = re.compile(
    r"(comment/|stimulus/)?((phot|foto)\S*[ _]?(mark|stim|flash|pulse|trig\w*)?|flash|strobe"
    r"|blitz|eclair|destello|вспышка|闪光|閃光|フラッシュ)"
)


@lru_cache(4096)
def plain(label: str) -> str:
    """In lower case, with words apart, and without accents or wide forms."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", label)
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced.casefold()))
    text = " ".join(unicodedata.normalize("NFC", letters).split())
    text = _RUN_ON.sub(r"\g<0> ", text)
    # The point in `stim.14 Hz` is no decimal one, but `7p5Hz` has one.
    text = re.sub(r"(?<=[^\W\d])[.,](?=\d)", " ", text)
    return re.sub(r"(?<=\d)p(?=\d+ ?hz)", ".", text)


def _has_any(text: str, words: Sequence[str]) -> bool:
    return any(plain(word) in text for word in words)


@dataclass(frozen=True)
class Meaning:
    # Each frequency that the label holds.
    hertz: tuple[float, ...]
    starts: bool = False
    ends: bool = False
    remark: bool = False
    # The label without its frequency.
    wording: str = ""


def _frequencies(text: str) -> tuple[float, ...]:
    if sweep := _RANGE.search(text):
        return number(sweep[1]), number(sweep[2])
    numbers = [a or b for a, b in _HERTZ.findall(text)] or _HERTZ_FIRST.findall(text)
    if len(numbers) > 1:  # as in `Photic 14 Hz, LP 70 Hz`
        numbers = [a or b for a, b in _HERTZ.findall(_OF_A_DEVICE.sub("", text))] or numbers
    return tuple(dict.fromkeys(hertz for hertz in map(number, numbers) if hertz > 0))


def _is_bare(text: str) -> bool:
    """Whether it is no more than a frequency and words like `on` or `off`."""
    for part in (_HERTZ, _START, _END, _FILLER):
        text = part.sub("", text)
    return not text


@lru_cache(4096)
def meaning(
    labels: tuple[str, ...], train_words: tuple[str, ...], end_words: tuple[str, ...]
) -> Meaning:
    """The study's `train_words` and `end_words`, where it gives them, replace the built-in ones."""
    texts = [plain(label) for label in labels]
    text = " | ".join(texts)
    hertz, wording = _frequencies(text), _HERTZ.sub("", text)
    bare = list(map(_is_bare, texts))
    photic = bool(_PHOTIC.search(text))
    photic |= bool(_PERHAPS_PHOTIC.search(text)) and max(hertz, default=0) <= _FASTEST_FOR_THEM
    in_study_words = _has_any(text, train_words)
    numbers = [number(digits) for digits in re.findall(_NUMBER, texts[0])] if in_study_words else []
    if not hertz and len(numbers) == 1 and numbers[0]:
        hertz = (numbers[0],)
    remark = bool(_REMARK.search(text))
    if end_words:
        ends = _has_any(text, end_words)
    else:
        ends = bool(_END.search(text)) and (photic or in_study_words or any(bare))
    alone = any(b and _HERTZ.search(t) for b, t in zip(bare, texts, strict=True))
    starts = len(hertz) == 1 and not ends and (in_study_words if train_words else photic or alone)
    # `Photic off, no response` ends a train, and `End of photic driving` does not.
    clauses = re.split(rf"[,;(]| - |\b(?:{DENIED})\b", text)
    ends &= not any(_END.search(clause) and _REMARK.search(clause) for clause in clauses)
    return Meaning(hertz, starts, ends, remark, wording)


def is_flash(label: str) -> bool:
    text = plain(label)
    return bool(_FLASH.fullmatch(text)) and not (_END.search(text) or _REMARK.search(text))


def is_bare_end(text: str) -> bool:
    """Whether plain text says no more than `end`, in any language."""
    return bool(_END.fullmatch(_FILLER.sub("", text)))
