"""`chanemu run`."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Annotated

import typer

from chanemu import limits
from chanemu.cli.options import CommandLogFile, ControlPort, Insecure, Keys, SceneFile, TelemetryPort, read_option
from chanemu.errors import ChanemuError
from chanemu.parsing.problems import shown
from chanemu.scene.loading import load_scene
from chanemu.terminal import complain, progress_bar, say

_FORMATS = "complex64, int16, or a SigMF data type such as cu8. [default: by the suffix, or else complex64]"


def run(
    scene_file: SceneFile,
    source: Annotated[Path, typer.Argument(metavar="IN", help="A SigMF recording, or a file of raw I/Q samples.")],
    target: Annotated[Path, typer.Argument(metavar="OUT", help="NAME.sigmf-meta, NAME.sigmf, or a raw file.")],
    input_format: Annotated[
        str | None, typer.Option("--format", metavar="FORMAT", help=f"Of a raw input: {_FORMATS}")
    ] = None,
    output_format: Annotated[str | None, typer.Option(metavar="FORMAT", help=f"Of the output: {_FORMATS}")] = None,
    pad: Annotated[int, typer.Option(metavar="N", help="Append N samples of silence, to let the tail out.")] = 0,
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
    from chanemu.recordings.inputs import open_input
    from chanemu.recordings.output_metadata import output_metadata
    from chanemu.recordings.outputs import plan_output
    from chanemu.recordings.sample_formats import SAMPLE_FORMAT
    from chanemu.recordings.writer import open_output

    if not 0 <= pad <= limits.LAST_SAMPLE:
        raise ChanemuError(f"--pad = {shown(pad)} is outside the range from 0 to {limits.LAST_SAMPLE}")
    read_as = None if input_format is None else read_option("--format", SAMPLE_FORMAT, input_format)
    write_as = None if output_format is None else read_option("--output-format", SAMPLE_FORMAT, output_format)
    scene = load_scene(scene_file)
    if (
        log
        and log.exists()
        and any(log.samefile(other) for other in (scene_file, source, replay) if other and other.exists())
    ):
        raise ChanemuError(f"{log}: is an input too; choose another name for the log")
    with (
        open_input(source, scene, read_as) as found,
        closing(
            channel(scene, control, telemetry=telemetry, insecure=insecure, keys=keys, log=log, replay=replay)
        ) as link,
    ):
        reader, samples, latency = found.reader, found.reader.samples + pad, link.emulator.latency
        output = plan_output(
            target, write_as, found.named_as_sigmf, (*found.files, scene_file, *filter(None, (log, replay)))
        )
        metadata = output_metadata(
            reader.metadata, link.emulator, samples, pad=pad, controlled=bool(link.control or replay)
        )
        started = time.perf_counter()
        with _held_signals() as stop_if_asked, open_output(output, metadata, samples) as writer, progress_bar() as bar:
            if link.control:
                complain(f"Taking commands on {link.control}")
            task = bar.add_task(source.name, total=samples)

            def watch() -> None:
                stop_if_asked()
                bar.update(task, completed=writer.written)

            stream_recording(reader, link, writer, watch)
            writer.finish()
            stop_if_asked()
        seconds = time.perf_counter() - started

    if lost := len(reader.metadata["annotations"]) - len(metadata["annotations"]):
        complain(f"warning: annotations left out because they start after the output's end: {lost}; see --pad")
    if writer.clipped:
        share = f"{writer.clipped} of {samples * writer.channels} samples"
        complain(f"warning: {share} were clipped; lower the link's gain_db, or write complex64")
    say(
        f"Saved {output.data}{f' and {output.meta.name}' if output.meta else ''}: {samples} samples of "
        f"{output.sample_format.datatype}, {reader.channels} in, {writer.channels} out, latency {latency} samples, "
        f"{samples / seconds / 1e6:.3g} MS/s"
    )


@contextmanager
def _held_signals() -> Iterator[Callable[[], None]]:
    """Yields a check that ends the command if a signal has asked to, so that none lands between two renames."""
    asked: list[int] = []

    def stop_if_asked() -> None:
        if asked:
            complain("Stopped; the output was not written.")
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
