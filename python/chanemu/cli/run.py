"""`chanemu run`."""

import math
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from chanemu import limits
from chanemu.cli.options import CommandLogFile, ControlPort, Insecure, Keys, SceneFile, TelemetryPort, read_option
from chanemu.errors import ChanemuError
from chanemu.parsing.problems import shown
from chanemu.scene.loading import load_scene
from chanemu.scene.schema import delay_line
from chanemu.terminal import complain, progress_bar, say

if TYPE_CHECKING:
    from chanemu.recordings.outputs import Output
    from chanemu.recordings.sigmf_metadata import Metadata
    from chanemu.recordings.writer import RecordingWriter
    from chanemu.stream.emulator import Emulator

_SOURCES = "SigMF, WAV, .npy, a File Meta Sink's file, raw I/Q samples, or - for standard input."
_TARGETS = "NAME.sigmf-meta, NAME.sigmf, NAME.wav, NAME.npy, a raw file, or - for standard output."
_FORMATS = "complex64, int16, or a SigMF data type such as cu8. [default: by the suffix, or else complex64]"


def run(
    scene_file: SceneFile,
    source: Annotated[Path, typer.Argument(metavar="IN", help=_SOURCES)],
    target: Annotated[Path, typer.Argument(metavar="OUT", help=_TARGETS)],
    input_format: Annotated[
        str | None, typer.Option("--format", metavar="FORMAT", help=f"Of a raw input: {_FORMATS}")
    ] = None,
    output_format: Annotated[str | None, typer.Option(metavar="FORMAT", help=f"Of the output: {_FORMATS}")] = None,
    pad: Annotated[int, typer.Option(metavar="N", help="Append N samples of silence, to let the tail out.")] = 0,
    align: Annotated[
        bool, typer.Option("--align", help="Remove the latency, so that sample k out belongs to sample k in.")
    ] = False,
    ignore_gaps: Annotated[
        bool, typer.Option("--ignore-gaps", help="Do not let the channel's time pass where samples are missing.")
    ] = False,
    control: ControlPort = None,
    telemetry: TelemetryPort = None,
    insecure: Insecure = False,
    keys: Keys = None,
    log: CommandLogFile = None,
    replay: Annotated[Path | None, typer.Option(metavar="LOG", help="Repeat the commands of a logged run.")] = None,
) -> None:
    """Send a recording through a scene's channels."""
    from chanemu.blocks import channel
    from chanemu.flowgraphs.recording import stream_recording
    from chanemu.recordings.gaps import find_gaps
    from chanemu.recordings.inputs import open_input
    from chanemu.recordings.output_metadata import output_metadata
    from chanemu.recordings.outputs import is_same_file, plan_output
    from chanemu.recordings.pipes import ClosedPipeError
    from chanemu.recordings.sample_formats import SAMPLE_FORMAT
    from chanemu.recordings.writer import open_output

    if not 0 <= pad <= limits.LAST_SAMPLE:
        raise ChanemuError(f"--pad = {shown(pad)} is outside the range from 0 to {limits.LAST_SAMPLE}")
    read_as = None if input_format is None else read_option("--format", SAMPLE_FORMAT, input_format)
    write_as = None if output_format is None else read_option("--output-format", SAMPLE_FORMAT, output_format)
    scene = load_scene(scene_file)
    with ExitStack() as stack:
        found = stack.enter_context(open_input(source, scene, read_as))
        reader, others = found.reader, [scene_file, *filter(None, [replay])]
        if log and any(is_same_file(log, other) for other in (*found.files, *others)):
            raise ChanemuError(f"{log}: is an input too; choose another name for the log")
        output = plan_output(target, write_as, found, [*others, *filter(None, [log])])
        gaps = [] if ignore_gaps else find_gaps(reader.path, reader.metadata, reader.samples or 0, scene.sample_rate)
        samples = None if reader.samples is None else reader.samples + pad
        stop_if_asked = stack.enter_context(_held_signals("" if output.pipe else "; the output was not written"))
        writer = stack.enter_context(open_output(output, len(scene.outputs), scene.sample_rate, samples))
        link = channel(scene, control, telemetry=telemetry, insecure=insecure, keys=keys, log=log, replay=replay)
        latency = 0 if align else link.emulator.latency
        started = time.perf_counter()
        with closing(link), progress_bar() as bar:
            if link.control:
                complain(f"Taking commands on {link.control}")
            task = bar.add_task(reader.path.name, total=samples)

            def watch() -> None:
                stop_if_asked()
                bar.update(task, completed=writer.written)

            try:
                stream_recording(reader, link, writer, watch, pad=pad, align=align, gaps=gaps)
            except ChanemuError as error:
                stop_if_asked()  # Ctrl-C also ends the other programs of a pipe
                if isinstance(error, ClosedPipeError):
                    raise typer.Exit(128 + signal.SIGPIPE) from None
                raise
            _warn_of_samples_in_flight(link.emulator, pad)
        controlled = bool(link.control or replay)
        metadata = output_metadata(
            reader.metadata, link.emulator, writer.written, latency=latency, pad=pad, gaps=gaps, controlled=controlled
        )
        writer.finish(metadata)
        stop_if_asked()
    speed = writer.written / (time.perf_counter() - started)

    _warn_of_losses(reader.metadata, metadata, output, writer, has_gaps=bool(gaps))
    place = f"Sent to {output.data}" if output.pipe else f"Saved {output.data}"
    seconds = sum(gap.length for gap in gaps) / scene.sample_rate
    (complain if output.pipe else say)(
        f"{place}{f' and {output.meta.name}' if output.meta else ''}: {writer.written} samples of "
        f"{'audio' if output.is_audio else output.sample_format.datatype}, {reader.channels} in, "
        f"{writer.channels} out, latency {latency} samples, "
        f"{f'{seconds:.6g} s passed in gaps, ' if gaps else ''}{speed / 1e6:.3g} MS/s"
    )


def _warn_of_samples_in_flight(emulator: "Emulator", pad: int) -> None:
    scene = emulator.scene
    ways = [way for link in scene.links if delay_line(scene, link).is_long for way in link.ways]
    flight = math.ceil(max((emulator.paths(*way).delays.min() for way in ways), default=0) * scene.sample_rate)
    if flight > pad:
        complain(
            f"warning: the input's last {flight - pad} samples are still in flight as the output ends; "
            f"to let them out, give --pad {flight + emulator.latency}"
        )


def _warn_of_losses(
    before: "Metadata", after: "Metadata", output: "Output", writer: "RecordingWriter", has_gaps: bool
) -> None:
    if not output.keeps_metadata:
        if lost_kinds := ["annotations"] * bool(before["annotations"]) + ["gaps"] * has_gaps:
            complain(f"warning: {output.data} cannot mark the input's {' and '.join(lost_kinds)}; SigMF would")
    elif lost := len(before["annotations"]) - len(after["annotations"]):
        complain(f"warning: annotations left out because they start after the output's end: {lost}; see --align")
    if writer.clipped:
        share = f"{writer.clipped} of {writer.written * writer.channels} samples"
        complain(f"warning: {share} were clipped; lower the link's gain_db, or write complex64")


@contextmanager
def _held_signals(outcome: str) -> Iterator[Callable[[], None]]:
    """Yields a check that ends the command if a signal has asked to, so that none lands between two renames."""
    asked: list[int] = []

    def stop_if_asked() -> None:
        if asked:
            complain(f"Stopped{outcome}.")
            raise typer.Exit(128 + asked[0])

    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, lambda number, _: asked.append(number)) for number in numbers}
    try:
        yield stop_if_asked
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
