"""Shows the UAV's strongest cell changing as it flies: python strongest_cell.py"""

from pathlib import Path

import numpy as np

import chanemu

scene = chanemu.load_scene(Path(__file__).parent / "scenes/network.toml")
emulator = chanemu.Emulator(scene, receivers=["uav"])
cells = [name for name, _ in emulator.inputs]
for second in range(0, 72, 3):
    emulator.skip(second * scene.sample_rate - emulator.sample)
    powers = {cell: np.sum(np.abs(emulator.paths(cell, "uav").gains) ** 2) for cell in cells}
    levels = {cell: 10 * np.log10(power) - emulator.reference_loss_db for cell, power in powers.items()}
    x, _, z = emulator.command({"op": "state"})["nodes"]["uav"]["position"]
    figures = "  ".join(f"{cell} {level:6.1f} dBm" for cell, level in levels.items())
    print(f"{second:3d} s  x {x:3.0f} m  z {z:3.0f} m  {figures}  strongest: {max(cells, key=levels.__getitem__)}")
