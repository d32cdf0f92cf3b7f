"""The formats that are read. A format is a line here and a function that opens it. Needs no MNE."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from photic.recordings.formats.signatures import beside, like_bti, starts


@dataclass(frozen=True)
class Format:
    name: str
    endings: str
    # One of MNE's readers, or `module.function` in this package. It takes the path, and the study's
    # `options` if it has that parameter. It returns a `Recording`, or what MNE's readers return.
    opener: str
    # The endings of the files beside it that belong to it.
    parts: str = ""
    # The optional package that its reader imports. `pip install` knows it by the same name.
    needs: str | None = None
    # For an ending that several formats share.
    fits: Callable[[Path], bool] = lambda path: True


_NIHON = ".pnt .log .21e"
_CURRY_7 = ".dap .rs3 .cef .ceo"
_CURRY_8 = ".cdt.dpa .cdt.dpo .cdt.cef .cdt.ceo .cdt.hpi"
FORMATS = (
    Format("FIF", ".fif .fif.gz", "fif.open_fif"),
    Format("EDF", ".edf .bdf", "edf.open_edf", fits=starts(b"(?!SR_RESEARCH)")),
    Format("EDF", ".rec", "edf.open_edf", fits=starts(b"0 ")),
    Format("GDF", ".gdf", "gdf.open_gdf"),
    Format("BrainVision", ".vhdr .ahdr", "brainvision.open_brainvision", ".eeg .vmrk .amrk"),
    Format("EEGLAB", ".set", "eeglab.open_eeglab", ".fdt"),
    Format("Nihon Kohden", ".eeg", "nihon.open_nihon", _NIHON, fits=starts(b"EEG-|QI-4|DAE-")),
    Format("Micromed", ".trc", "micromed.open_micromed", needs="neo"),
    Format("ANT", ".cnt", "ant.open_ant", ".evt .seg .trg", "antio", starts(b"RIFF|RF64")),
    Format("Neuroscan", ".cnt", "neuroscan.open_neuroscan"),
    Format("CTF", ".ds", "ctf.open_ctf"),
    Format("KIT", ".sqd .con", "kit.open_kit"),
    Format("KIT", ".raw", "kit.open_kit", fits=starts(rb"\0\0\0\0\x10\0\0\0")),
    Format("EGI", ".raw", "egi.open_simple", fits=starts(rb"\0\0\0[\2-\7]")),
    Format("EGI MFF", ".mff", "egi.open_mff", needs="mffpy"),
    Format("Curry", ".cdt", "curry.open_curry", _CURRY_8, "curryreader"),
    Format("Curry", ".dat", "curry.open_curry", _CURRY_7, "curryreader", beside(".dap")),
    Format("BCI2000", ".dat", "bci2000.open_bci2000", fits=starts(b"BCI2000V|HeaderLen")),
    Format("Persyst", ".lay", "persyst.open_persyst", ".dat"),
    Format("Nicolet", ".data", "general.open_nicolet", ".head"),
    Format("eXimia", ".nxe", "general.open_eximia"),
    Format("NEDF", ".nedf", "mne.io.read_raw", needs="defusedxml"),
    Format("Blackrock", ".ns1 .ns2 .ns3 .ns4 .ns5 .ns6", "blackrock.open_blackrock"),
    Format("Neuralynx", ".ncs", "general.open_neuralynx", needs="neo"),
    Format("MEF3", ".mefd", "mne.io.read_raw", needs="pymef"),
    Format("FIL OPM", ".bin", "mne.io.read_raw_fil", ".json", fits=beside(".json")),
    Format("Artemis 123", ".bin", "general.open_artemis", ".txt", fits=beside(".txt")),
    Format("BESA", ".avr .mul", "mne.io.read_evoked_besa", ".elp"),
    Format("BTi", "", "general.open_bti", fits=like_bti),
    Format("MATLAB", ".mat", "matlab.open_matlab"),
    Format("NumPy", ".npy", "arrays.open_numpy"),
    Format("text", ".csv .tsv .txt .csv.gz .tsv.gz .txt.gz", "arrays.open_text"),
)

ARRAYS = tuple(ending for known in FORMATS[-3:] for ending in known.endings.split())


def suffix(path: Path) -> str:
    """The ending that tells the format, in lower case, such as `.edf` or `.csv.gz`."""
    last = path.suffix.lower()
    return Path(path.stem).suffix.lower() + last if last == ".gz" else last


def stem(path: Path) -> str:
    """A file's name without that ending."""
    return path.name[: -len(suffix(path)) or None]


def format_of(path: Path) -> Format | None:
    ending = suffix(path)
    named = (f for f in FORMATS if not f.endings or ending in f.endings.split())
    return next((known for known in named if known.fits(path)), None)
