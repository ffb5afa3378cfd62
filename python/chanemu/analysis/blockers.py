"""What `chanemu check` says about blockage."""

from rich import box
from rich.table import Column, Table
from rich.text import Text

from chanemu.scene.blockers import blockage_model
from chanemu.scene.world import World
from chanemu.stream.access import live_links
from chanemu.stream.emulator import Emulator


def blockage_tables(emulator: Emulator) -> list[Table]:
    """The blockers and the blocked links at time 0. A scene without blockage has neither."""
    scene = emulator.scene
    blockers = _table("Blocker", "Kind", "Width m", "Height m", "Position m", "Speed m/s")
    for name, motion in World.at_start(scene).blockers.items():
        pose, blocker = motion.pose(0.0), scene.blockers[name]
        place = ", ".join(f"{round(each, 1) + 0.0:g}" for each in pose.position)
        blockers.add_row(Text(name), blocker.kind, *(f"{each:g}" for each in blocker.size), place, f"{pose.speed:.2f}")
    links = _table("Link", "Blockage", "Self-blocking", "Blocked dB")
    for live in live_links(emulator):
        if live.ways[0] == live.link.ways[0] and (loss_db := live.blockage_db(0)) is not None:
            model = blockage_model(live.link, scene.blockers)
            links.add_row(Text(live.link.name), model, live.link.self_blocking or "none", f"{loss_db:.1f}")
    return [table for table in (blockers, links) if table.row_count]


def _table(first: str, *others: str) -> Table:
    columns = (Column(name, justify="right", overflow="fold") for name in others)
    return Table(Column(first, overflow="fold"), *columns, box=box.SIMPLE_HEAD, collapse_padding=True, show_edge=False)
