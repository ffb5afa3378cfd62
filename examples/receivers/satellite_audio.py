"""From a receiver's audio back to the radio signal of one packet, with gr-satellites as the judge of what decodes."""

import multiprocessing
import os
import struct
import tempfile
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from experiment import Samples
from numpy.typing import NDArray
from scipy import signal
from scipy.io import wavfile

from chanemu import ChanemuError

os.environ["GR_SATELLITES_SUBMIT_TLM"] = "0"  # or it may upload the frames as if they had come from space

try:
    import pmt
    import yaml
    from gnuradio import blocks, gr
    from satellites.core import gr_satellites_flowgraph
except ImportError as error:
    raise SystemExit(f"error: this needs gr-satellites ({error}): apt-get install gr-satellites") from None

Audio = NDArray[np.float64]
Description = dict[str, Any]

_SILENCE = 1.0  # s after a piece, which pushes its last frame out of the decoder's filters and buffers


class Packet(NamedTuple):
    samples: Samples  # of unit power
    frame: bytes
    transmitter: Description


def described(satellite: str) -> Description:
    """By gr-satellites, from a name, a NORAD number or a file of its own format."""
    key = "file" if satellite.endswith(".yml") else "norad" if satellite.isdecimal() else "name"
    which = {"file": None, "name": None, "norad": None, key: int(satellite) if key == "norad" else satellite}
    try:
        return dict(gr_satellites_flowgraph.open_satyaml(**which))
    except ValueError:
        raise ChanemuError(f"gr-satellites has no {satellite!r}; see gr_satellites --list_satellites") from None
    except yaml.YAMLError as error:
        raise ChanemuError(f"{satellite} is not a SatYAML file: {error}") from None


def frames_in(samples: Audio | Samples, sample_rate: int, satellite: Description) -> dict[bytes, str]:
    """What a newly started gr-satellites decodes from audio or IQ samples, each frame with its transmitter's name."""
    # In a process of its own, as GNU Radio never frees the decoder's buffers, and runs out after a hundred or so.
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as process:
        return process.submit(_decode, samples, sample_rate, satellite).result()


def _decode(samples: Audio | Samples, sample_rate: int, satellite: Description) -> dict[bytes, str]:
    is_iq = bool(np.iscomplexobj(samples))
    with tempfile.TemporaryDirectory() as folder:  # by name it would search some 300 files, twice
        file = Path(folder) / "satellite.yml"
        file.write_text(yaml.safe_dump(satellite))
        # As a GRC block it only hands the frames on, and neither prints nor uploads them.
        receiver = gr_satellites_flowgraph(file, samp_rate=sample_rate, iq=is_iq, grc_block=True, options="")
    padded = np.pad(samples, (0, round(_SILENCE * sample_rate)))
    source = (blocks.vector_source_c if is_iq else blocks.vector_source_f)(padded.tolist())
    store, flowgraph = blocks.message_debug(), gr.top_block()
    flowgraph.connect(source, receiver)
    flowgraph.msg_connect((receiver, "out"), (store, "store"))
    flowgraph.run()
    found = (pmt.to_python(store.get_message(index)) for index in range(store.num_messages()))
    return {bytes(data): labels["transmitter"] for labels, data in found}


def read_audio(path: Path) -> tuple[Audio, int]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", wavfile.WavFileWarning)  # of a recorder's own chunks
            sample_rate, data = wavfile.read(path)
    except (ValueError, struct.error) as error:
        raise ChanemuError(f"{path} is not a WAV file ({error}); convert it, as with sox IN.ogg OUT.wav") from None
    if not data.size:
        raise ChanemuError(f"{path} holds no samples")
    audio = data.reshape(len(data), -1)[:, 0].astype(float)  # gr-satellites too takes the first channel
    if not np.isfinite(audio).all():  # on which the decoder would hang
        raise ChanemuError(f"{path} has samples that are not numbers; save it again as 16-bit audio")
    audio -= audio.mean()
    return audio / (np.abs(audio).max() or 1), sample_rate


def packet_in(audio: Audio, sample_rate: int, satellite: Description) -> Packet:
    """The first that decodes. It keeps the noise that it was recorded with."""
    name, decode = satellite["name"], partial(frames_in, sample_rate=sample_rate, satellite=satellite)
    frames = decode(audio)
    if not frames:
        raise ChanemuError(f"gr-satellites finds no frame of {name} in the recording; give a receiver's audio of it")
    frame, label = next(iter(frames.items()))
    transmitter = satellite["transmitters"][label]
    step = sample_rate // 50
    end = _least(lambda count: frame in decode(audio[:count]), len(audio), step)
    length = _least(lambda count: frame in decode(audio[end - count : end]), end, step)
    # As much again before it holds the preamble, on which a receiver locks when the signal is weak.
    start = max(end - 2 * length, 0)
    piece = audio[start : end + step]
    middle = slice(end - start - 3 * length // 4, end - start - length // 4)  # its ends may hold an FM receiver's hiss
    for samples in _radio_signals(piece, middle, transmitter, sample_rate):
        if frame in decode(samples):
            return Packet(samples.astype(np.complex64), frame, transmitter)
    raise ChanemuError(f"the frame of {name} no longer decodes as a radio signal; give a cleaner recording")


def _least(is_enough: Callable[[int], bool], most: int, step: int) -> int:
    too_few = 0
    while most - too_few > step:
        middle = (too_few + most) // 2
        too_few, most = (too_few, middle) if is_enough(middle) else (middle, most)
    return most


def _radio_signals(audio: Audio, packet: slice, transmitter: Description, sample_rate: int) -> list[Samples]:
    """Those that the receiver would have turned into this audio."""
    if "FSK" in transmitter["modulation"]:  # an FM receiver, which may have inverted it
        # Audio does not tell the deviation. This is the one that the decoder's loops are set for.
        deviation = 3e3 / np.sqrt(2) if transmitter["modulation"] == "AFSK" else transmitter.get("deviation", 5e3)
        frequency = deviation * (audio - audio[packet].mean()) / audio[packet].std()
        phase = 2 * np.pi * np.cumsum(frequency) / sample_rate
        return [np.exp(1j * phase), np.exp(-1j * phase)]
    # An SSB receiver, in whose audio gr-satellites expects the carrier here.
    carrier = 1500 if transmitter["baudrate"] <= 2400 else 12000
    samples = signal.hilbert(audio) * np.exp(-2j * np.pi * carrier / sample_rate * np.arange(len(audio)))
    return [samples / samples[packet].std()]
