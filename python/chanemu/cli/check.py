"""`chanemu check`."""

from itertools import groupby

from rich import box
from rich.table import Column, Table

from chanemu.analysis.blockers import blockage_tables
from chanemu.analysis.budget import applied_flights, budgets, cancelled_loss_note, real_time_factor
from chanemu.analysis.passes import pass_lines
from chanemu.analysis.tracks import track_table
from chanemu.bridge.forecast import bridge_factor, radio_lines
from chanemu.bridge.plan import has_radios, planned_radios
from chanemu.cli.options import SceneFile
from chanemu.errors import SceneError
from chanemu.scene.loading import load_scene
from chanemu.scene.memory_check import memory_summary
from chanemu.scene.schema import Port
from chanemu.stream.emulator import Emulator
from chanemu.terminal import out, say


def check(scene_file: SceneFile) -> None:
    """Print a scene's port map, link budgets, spreads, tracks, satellite passes, and expected memory and speed."""
    scene = load_scene(scene_file)
    try:
        radios = planned_radios(scene, insecure=True) if has_radios(scene) else []
    except SceneError as error:
        raise SceneError(f"{scene_file}: {error}") from None
    emulator = Emulator(scene)
    say(f"Inputs:  {_port_map(emulator.inputs)}")
    say(f"Outputs: {_port_map(emulator.outputs)}")
    say(f"A unit-power output stands for {-emulator.reference_loss_db or 0:.1f} dBm. All figures are for time 0.")

    levels = _table("From > to", "Tx dBm", "Loss dB", "Rx dBm", "Output dB", "SNR dB", "SINR dB")
    spreads = _table("Link", "Profile", "Distance m", "LOS", "Spread ns", "Doppler Hz")
    seen = set()
    for each in budgets(emulator):
        figures = each.transmit_dbm, each.loss_db, each.received_dbm, each.output_db, each.snr_db, each.sinr_db
        levels.add_row(f"{each.transmitter} > {each.receiver}", *("" if x is None else f"{x:.1f}" for x in figures))
        if each.link not in seen:
            seen.add(each.link)
            los = {None: "", 0: "no", 1: "yes"}.get(each.los, "partly")  # type: ignore[arg-type]
            sizes = f"{each.delay_spread * 1e9:.1f}", f"{each.max_doppler:.1f}"
            spreads.add_row(each.link, each.profile, f"{each.distance:.1f}", los, *sizes)
    out.print("", levels, "", spreads, "")
    if tracks := track_table(scene):
        out.print(tracks, "")
    for table in blockage_tables(emulator):
        out.print(table, "")
    if lines := [*pass_lines(scene), *applied_flights(emulator)]:
        say("\n".join([*lines, ""]))
    if note := cancelled_loss_note(emulator):
        say(note)
    if radios:
        say("\n".join([*radio_lines(scene, radios), ""]))
    del emulator  # the next one needs its memory
    say(memory_summary(scene))
    factor = real_time_factor(scene)
    say(f"Expected real-time factor: {factor:.3g} on this machine, before GNU Radio's own work.")
    if radios:
        say(f"Through the bridge: about {bridge_factor(scene, radios, factor):.2g}, if the radios are no slower.")


def _table(first: str, *others: str) -> Table:
    columns = (Column(name, justify="right", overflow="fold") for name in others)
    return Table(Column(first, overflow="fold"), *columns, box=box.SIMPLE_HEAD, collapse_padding=True, show_edge=False)


def _port_map(ports: tuple[Port, ...]) -> str:
    groups = [(name, [index for index, _ in group]) for name, group in groupby(enumerate(ports), lambda p: p[1][0])]
    return ", ".join(f"{own[0]}{f'-{own[-1]}' * (len(own) > 1)} {name}" for name, own in groups)
