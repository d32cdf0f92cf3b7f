"""Small files in vendors' formats, written from the formats' descriptions.

Unless it says otherwise, a writer takes (channel, time) counts of 0.1 µV on `NAMES` at 250 Hz, and
events as (sample, code). It returns the path to name in a sheet.
"""

import struct
from datetime import UTC, datetime

import numpy as np
import pytest
import scipy.io
from support import RATE

from photic.errors import InputError
from photic.options.preparation import Preparation
from photic.recordings.formats import readers

NAMES = ["Cz", "O1", "O2", "Pz"]
FS = 250


def frames(counts, dtype):
    return counts.T.astype(dtype).tobytes()


def write_gdf_2(folder, counts, events, pauses=()):
    """With an EOG channel of floats at a fifth of the rate."""
    n, records = len(NAMES) + 1, counts.shape[1] // FS
    head = bytearray(256)
    head[:8] = b"GDF 2.20"
    struct.pack_into("<H", head, 184, n + 1)
    struct.pack_into("<q2IH", head, 236, records, 1, 1, n)
    head += b"".join(name.encode().ljust(16) for name in [*NAMES, "EOG"]) + bytes(86 * n)
    head += np.full(n, 4275, "<u2").tobytes()
    head += np.repeat([-100, 100, -1000, 1000], n).astype("<f8").tobytes() + bytes(68 * n)
    head += np.repeat([100, 0.5, 50], n).astype("<f4").tobytes()
    head += np.array([[FS] * 4 + [FS // 5], [3] * 4 + [16]], "<i4").tobytes() + bytes(32 * n)
    for block in np.split(counts, records, axis=1):
        head += block.astype("<i2").tobytes() + block[0, ::5].astype("<f4").tobytes()
    samples, codes = np.transpose([*events, *((at, 0x7FFE) for at in pauses)])
    head += b"\1" + len(codes).to_bytes(3, "little") + struct.pack("<f", FS)
    head += (samples + 1).astype("<u4").tobytes() + codes.astype("<u2").tobytes()
    (folder / "a.gdf").write_bytes(head)
    return folder / "a.gdf"


def write_brainvision(folder, counts, events, pauses=(), ending="vhdr", date="20190304"):
    marks = [(0, f"New Segment,,1,1,0,{date}101112000000")]
    marks += [(at, f"Stimulus,S{code:3d},{at + 1},1,0") for at, code in events]
    marks += [(at, f"New Segment,,{at + 1},1,0,{date}111112000000") for at in pauses]
    markers = f"a.{ending[0]}mrk"
    (folder / markers).write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
        + "".join(f"Mk{k}={text}\n" for k, (_, text) in enumerate(sorted(marks), 1))
    )
    (folder / f"a.{ending}").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\n"
        f"DataFile=a.eeg\nMarkerFile={markers}\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        "NumberOfChannels=4\nSamplingInterval=4000\n[Binary Infos]\nBinaryFormat=INT_16\n"
        "[Channel Infos]\n" + "".join(f"Ch{k}={n},FCz,0.1,uV\n" for k, n in enumerate(NAMES, 1))
    )
    padded = np.pad(counts, [(0, ending == "ahdr"), (0, 0)])
    (folder / "a.eeg").write_bytes(frames(padded, "<i2"))
    return folder / f"a.{ending}"


def write_eeglab(folder, counts, events, pauses=(), pause="boundary"):
    marks = [(str(code), at + 1.0) for at, code in events] + [(pause, at + 0.5) for at in pauses]
    return write_set(folder, counts[..., None], sorted(marks, key=lambda mark: mark[1]))


def write_set(folder, counts, marks, start=0.0):
    """(channel, time, trial) counts, and events as (type, latency from 1)."""
    _, samples, trials = counts.shape
    content = {
        "data": (counts[..., 0] if trials == 1 else counts) / 10,
        "nbchan": 4.0,
        "pnts": float(samples),
        "trials": float(trials),
        "srate": float(FS),
        "xmin": start,
        "xmax": start + (samples - 1) / FS,
        "chanlocs": np.rec.fromarrays([NAMES], names="labels"),
        "event": np.array(marks, [("type", object), ("latency", float)]),
    }
    scipy.io.savemat(folder / "a.set", {"EEG": content}, appendmat=False)
    return folder / "a.set"


def write_neuroscan(folder, counts, events, pauses=(), dtype="<i2", counted=True):
    head, size = bytearray(900 + 75 * 4), 4 * np.dtype(dtype).itemsize
    head[:11] = b"Version 3.0"
    struct.pack_into("<H4xH", head, 370, 4, FS)
    struct.pack_into("<i", head, 864, counts.shape[1] * counted)
    struct.pack_into("<i", head, 886, len(head) + size * counts.shape[1])
    for k, name in enumerate(NAMES):
        struct.pack_into("<10s9x2f32xf8xf", head, 900 + 75 * k, name.encode(), k, k * k, 20.48, 1)
    marks = [(at, code, 0) for at, code in events] + [(at, 0, 0xE0) for at in pauses]
    table = b"".join(
        struct.pack("<HBBi", code, 0, flag, len(head) + size * (at + 1))
        for at, code, flag in sorted(marks)
    )
    content = head + frames(counts, dtype) + struct.pack("<Bii", 1, len(table), 0) + table
    (folder / "a.cnt").write_bytes(content)
    return folder / "a.cnt"


def write_ant(folder, counts, events, pauses=()):
    """By ANT's own library."""
    pyeep = pytest.importorskip("antio.libeep").pyeep
    channels = pyeep.create_channel_info()
    for name in NAMES:
        pyeep.add_channel(channels, name, "CPz", "uV")
    handle = pyeep.write_cnt(str(folder / "a.cnt"), FS, channels, 0)
    pyeep.add_samples(handle, (counts.T / 10).ravel().tolist(), 4)
    pyeep.close(handle)
    lines = [f"{at / FS:12.6f} {4 * at:9d} {code:3d}\n" for at, code in events]
    (folder / "a.trg").write_text(f"{1 / FS:.10f} 4\n" + "".join(lines))
    if pauses:
        lengths = np.diff([*pauses, counts.shape[1]])
        lines = [f"4.5e+004 5.0e-001 {length}\n" for length in lengths]
        (folder / "a.seg").write_text(f"NumberSegments= {len(lines) + 1}\n" + "".join(lines))
    return folder / "a.cnt"


def write_micromed(folder, counts, events, pauses=(), notes=()):
    pytest.importorskip("neo")
    electrode = "<2x6s6s5ih8xH"
    starts = [(900, 0), *((at + 5000, at) for at in pauses)] if pauses else []
    zones = dict.fromkeys(["ORDER", "LABCOD", "NOTE", "FLAGS", "TRONCA", "IMPED_B", "IMPED_E"], b"")
    zones |= dict.fromkeys(["MONTAGE", "COMPRESS", "AVERAGE", "HISTORY", "DVIDEO"], b"")
    zones |= {
        "ORDER": struct.pack("<4H", *range(4)),
        "LABCOD": b"".join(
            struct.pack(electrode, n.encode(), b"G2", 0, 63999, 32000, -3200, 3200, 0, 1).ljust(128)
            for n in NAMES
        ),
        "NOTE": b"".join(struct.pack("<I40s", at, text.encode("cp1252")) for at, text in notes),
        "TRONCA": b"".join(struct.pack("<2I", *start) for start in starts),
        "EVENT A": b"",
        "EVENT B": b"",
        "TRIGGER": b"".join(struct.pack("<IH", *event) for event in [*events, (2**32 - 1, 65535)]),
    }
    head = bytearray(640)
    for k, (name, zone) in enumerate(zones.items()):
        struct.pack_into("<8s2I", head, 176 + 16 * k, name.encode().ljust(8), len(head), 528)
        head += zone.ljust(528, b"\0")
    struct.pack_into("<6b4xI4H", head, 128, 1, 2, 120, 3, 4, 5, len(head), 4, 8, FS, 2)
    head[175] = 4
    (folder / "a.TRC").write_bytes(head + frames(counts + 32000, "<u2"))
    return folder / "a.TRC"


def write_persyst(folder, counts, events, pauses=()):
    times = [(0, 100.0), (FS, 101.01), *((at, 160 + at / FS) for at in pauses)]
    (folder / "a.lay").write_text(
        f"[FileInfo]\nFile=a.dat\nFileType=Interleaved\nSamplingRate={FS}\nHeaderLength=0\n"
        "Calibration=0.1\nWaveformCount=4\nDataType=0\n"
        "[Patient]\nSex=X\nHand=\nBirthDate=\nTestDate=2020.01.02\nTestTime=03:04:05\n"
        "[ChannelMap]\n"
        + "".join(f"{name}-Ref={k}\n" for k, name in enumerate(NAMES, 1))
        + "[Comments]\n"
        + "".join(f"{at / FS},0,0,65536,{code}\n" for at, code in events)
        + "[SampleTimes]\n"
        + "".join(f"{sample}={clock}\n" for sample, clock in times)
    )
    (folder / "a.dat").write_bytes(frames(counts, "<i2"))
    return folder / "a.lay"


def _curry_list(name, rows):
    lines = "".join(f"{row}\n" for row in rows)
    return f"\n{name} START\n{name} END\n\n{name} START_LIST\n{lines}{name} END_LIST\n"


def write_curry(folder, counts, events, epochs=(), start=0.0):
    """`epochs` are the codes of trials that lie end to end."""
    pytest.importorskip("curryreader")
    values = {"DataByteOrder": "INTEL", "AmplifierInfo": "", "FileVersion": 800}
    values |= {"NumSamples": counts.shape[1] // (len(epochs) or 1), "NumTrials": len(epochs) or 1}
    values |= {"NumChannels": 4, "SampleTimeUsec": 4000, "SampleFreqHz": FS}
    values |= {"TriggerOffsetUsec": start * 1e6}
    values |= {f"Start{part}": 1 for part in ("Year", "Month", "Day", "Hour", "Min", "Sec")}
    values |= {"StartMillisec": 0}
    text = "".join(f"{key} = {value}\n" for key, value in values.items())
    text += "DEVICE_PARAMETERS START\nDataUnit = uV\nNumChanThisGroup = 4\nDEVICE_PARAMETERS END\n"
    if epochs:
        text += _curry_list("EPOCH_INFORMATION", [f"1 2 {code} 0 0 0 0" for code in epochs])
        text += _curry_list("EPOCH_LABELS", epochs)
    text += _curry_list("LABELS", NAMES)
    text += _curry_list("SENSORS", ["0 0 100", "30 90 10", "-30 90 10", "0 60 80"])
    (folder / "a.cdt.dpa").write_text(text)
    if events:
        rows = [f"{at} 0 {code} -1 {at} {at} 0 0 0 0 0" for at, code in events]
        text = _curry_list("NUMBER_LIST", rows) + _curry_list("REMARK_LIST", [""] * len(rows))
        (folder / "a.cdt.cef").write_text(text)
    (folder / "a.cdt").write_bytes(frames(counts / 10, "<f4"))
    return folder / "a.cdt"


def _trigger(counts, events, width=3):
    codes = np.zeros(counts.shape[1], int)
    for at, code in events:
        codes[at : at + width] = code
    return codes


def write_egi(folder, counts, events):
    """Its channels are E1 to E4, and its events last three samples."""
    codes = _trigger(counts, events)
    head = struct.pack(">i6hi5hih", 4, 2020, 1, 2, 3, 4, 5, 0, FS, 4, 1, 0, 0, len(codes), 2)
    samples = np.vstack([counts / 10, codes == 1, codes == 2])
    (folder / "a.raw").write_bytes(head + b"1   2   " + frames(samples, ">f4"))
    return folder / "a.raw"


def write_mff(folder, counts, events, pauses=()):
    """By EGI's own library. Its channels are E1 to E32, and the reference as zeros."""
    mffpy = pytest.importorskip("mffpy")
    from mffpy.bin_writer import BinWriter

    start, samples = datetime(2020, 1, 2, 3, 4, 5, tzinfo=UTC), BinWriter(FS)
    shifted = [np.roll(counts / 10, 300 * k, axis=1) for k in range(8)]  # copies would be bridged
    data = np.vstack([*shifted, 0 * counts[0]]).astype("f4")
    for k, block in enumerate(np.split(data, pauses, axis=1)):
        samples.add_block(block, offset_us=0 if k else None)
    writer = mffpy.Writer(str(folder / "a.mff"))
    writer.addxml("fileInfo", recordTime=start)
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(samples)
    marks = [
        {
            "beginTime": start.fromtimestamp(start.timestamp() + at / FS, UTC),
            "duration": 1000,
            "code": str(code),
        }
        for at, code in events
    ]
    writer.addxml("eventTrack", "Events_a.xml", name="a", trackType="STIM", events=marks)
    writer.write()
    return folder / "a.mff"


def write_nedf(folder, counts, events):
    pytest.importorskip("defusedxml")
    montage = "".join(f"<Channel>{name}</Channel>" for name in NAMES)
    head = (
        "<nedf><NEDFversion>1.4</NEDFversion>"
        "<NumberOfChannelsOfAccelerometer>3</NumberOfChannelsOfAccelerometer><EEGSettings>"
        f"<TotalNumberOfChannels>4</TotalNumberOfChannels><EEGSamplingRate>{FS}</EEGSamplingRate>"
        f"<NumberOfRecordsOfEEG>{counts.shape[1]}</NumberOfRecordsOfEEG>"
        f"<EEGMontage>{montage}</EEGMontage></EEGSettings></nedf>"
    )
    steps = np.rint(counts.T * 1e-7 / (2.4 / 6 / 8388607)).astype(">i4", order="C")
    samples = steps.view("u1").reshape(-1, 4, 4)[..., 1:].reshape(-1, 12)
    codes = _trigger(counts, events).astype(">i4").view("u1").reshape(-1, 4)
    records = np.pad(np.hstack([samples, codes]).reshape(-1, 5 * 16), [(0, 0), (6, 0)])
    content = head.encode().ljust(10240, b"\0") + records.tobytes()
    (folder / "a.nedf").write_bytes(content)
    return folder / "a.nedf"


def write_nsx(folder, counts, events):
    """The format holds no events, and its channels are depth contacts."""
    date = (2020, 1, 4, 2, 3, 4, 5, 0)
    head = struct.pack("<8s2BI272x2I8HI", b"NEURALCD", 2, 3, 314 + 66 * 4, 120, 30000, *date, 4)
    for k, name in enumerate(NAMES):
        ranges = (-1000, 1000, -100, 100)
        head += struct.pack("<2sH16s2x4h16s20x", b"CC", k, name.encode(), *ranges, b"uV")
    head += struct.pack("<B2I", 1, 0, counts.shape[1])
    (folder / "a.ns2").write_bytes(head + frames(counts, "<i2"))
    return folder / "a.ns2"


def write_bci2000(folder, counts, events):
    head = (
        "BCI2000V= 1.1 HeaderLen= 400 SourceCh= 4 StatevectorLen= 2 DataFormat= int16\r\n"
        "[ State Vector Definition ]\r\nStimulusCode 16 0 0 0\r\n[ Parameter Definition ]\r\n"
        f"Source int SamplingRate= {FS}Hz\r\n"
        "Source floatlist SourceChOffset= 4 5 5 5 5 0 % %\r\n"
        "Source floatlist SourceChGain= 4 0.1 0.1 0.1muV 0.1muV 0.003 % %\r\n"
        f"Source list ChannelNames= 4 {' '.join(NAMES)} // names\r\n"
    )
    samples = np.vstack([counts + 5, _trigger(counts, events)])
    (folder / "a.dat").write_bytes(head.encode().ljust(398) + b"\r\n" + frames(samples, "<i2"))
    return folder / "a.dat"


def write_fieldtrip(folder, blocks, start=0.0, **fields):
    """`blocks` are the counts of each trial."""

    def cells(values):
        result = np.empty(len(values), object)
        for k, value in enumerate(values):
            result[k] = value
        return result

    data = {"label": cells(NAMES), "fsample": FS, **fields}
    times = [start + np.arange(block.shape[1]) / FS for block in blocks]
    if "dof" in fields:
        data |= {"avg": blocks[0] / 10, "time": times[0]}
    else:
        data |= {"trial": cells([block / 10 for block in blocks]), "time": cells(times)}
    scipy.io.savemat(folder / "a.mat", {"cleaned": data})
    return folder / "a.mat"


def write_nihon_kohden(path, blocks):
    """Blocks of (channel, time) counts on O1, O2, CZ and the two mark channels, at 256 Hz."""
    content = bytearray(6142)
    content[:16] = content[129:145] = b"EEG-1100A V01.00"
    struct.pack_into("<BI", content, 145, 1, 1024)
    content[1024 + 17] = len(blocks)
    for number, counts in enumerate(blocks):
        struct.pack_into("<I", content, 1024 + 18 + 20 * number, len(content))
        head = bytearray(39 + 50)
        head[0], head[38], head[39::10] = 1, 5, [8, 9, 17, 76, 77]
        struct.pack_into("<HI", head, 26, 256, counts.shape[1] * 10 // 256)
        content += head + (np.pad(counts, [(0, 3), (0, 0)]) + 32768).T.astype("<u2").tobytes()
    path.write_bytes(content)


def write_ctf(folder, counts, trials, pretrigger=0, averaged=0):
    """Two axial gradiometers, a reference and a trigger at 256 Hz, stored as `trials` blocks."""
    channels = {"MLO11-4408": 5, "MRO11-4408": 5, "BG1-4408": 0, "UPPT001": 11}
    samples, head = counts.shape[1] // trials, bytearray(1846)
    head[:7] = b"MEG42RS"
    struct.pack_into(">h", head, 776, averaged)
    sizes = (samples, len(channels), RATE, counts.shape[1] / RATE, trials, pretrigger)
    struct.pack_into(">ih2xddh2xi", head, 1288, *sizes)
    head += b"".join(name.encode().ljust(32, b"\0") for name in channels)
    for place, kind in enumerate(channels.values()):
        gain = 1 if kind == 11 else 1e15
        coil = struct.pack(">7d", place, -9, -20, 0, 0, 0, 1)
        head += (struct.pack(">h6xdd24x", kind, gain, 1) + coil).ljust(1328, b"\0")
    head += struct.pack(">h32s4s4xh1550s400x", 1, b"MLO11-4408", b"G1BR", 1, b"BG1-4408")
    folder.mkdir(parents=True)
    (folder / f"{folder.stem}.res4").write_bytes(head)
    blocks = counts.reshape(len(channels), trials, samples).swapaxes(0, 1).astype(">i4")
    (folder / f"{folder.stem}.meg4").write_bytes(b"MEG41CP\0" + blocks.tobytes())


def opened(path, **options):
    return readers.open_recording(path, Preparation(**options))


def refused(path):
    with pytest.raises(InputError) as caught:
        opened(path)
    return str(caught.value)
