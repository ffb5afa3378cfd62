"""What the Satellite Channel's block file calls while GRC edits, so that a fault shows before the flowgraph runs."""

import warnings

from chanemu.blocks.base.dialog_block import travel_of
from chanemu.blocks.base.link_options import LinkOptions
from chanemu.blocks.base.satellite_scene import satellite_scene
from chanemu.blocks.satellite_channel import DEFAULTS, satellite_channel
from chanemu.companion.scene_ports import calling_block, flowgraph_file
from chanemu.errors import ChanemuWarning, SceneError


def check_satellite() -> bool:
    """Shows the fault that the generated program would meet as the block's own error."""
    block = calling_block()
    if block is None or not all(parameter.is_valid() for parameter in block.params.values()):
        return True  # GRC has marked the value that it cannot read
    call = block.templates.render("make")
    dialog = DEFAULTS | block.parent_flowgraph.evaluate("dict" + call[call.index("(") :])
    options = LinkOptions(dialog["profile"], {key: dialog[key] for key in satellite_channel._option_keys})
    try:
        if dialog["tle"] == ["", ""]:
            raise SceneError("Paste the satellite's two-line elements into Line 1 and Line 2.")
        if dialog["tle_file"] == "":
            raise SceneError("Choose a file of orbital elements.")
        if dialog["tle_file"]:
            dialog["tle_file"] = flowgraph_file(block).parent / dialog["tle_file"]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ChanemuWarning)  # the program gives them; here they would come at each edit
            satellite_scene(dialog, travel_of(dialog).velocity, options.of_dialog(dialog["profile"]))
    except SceneError as error:
        block.add_error_message(str(error))
    return True
