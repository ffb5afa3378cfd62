id: chanemu_live_view
label: QT GUI Live View
category: '[Channel Emulator]/Instrumentation'
flags: [python]

parameters:
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: message
    id: reply
-   domain: message
    id: telemetry

outputs:
-   domain: message
    id: command

templates:
    imports: from chanemu.blocks.live_view import live_view as chanemu_live_view
    make: |-
        chanemu_live_view()
        ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
    Shows a running channel: a map of its nodes with their heights and trails, its links, its port levels, and for the chosen link the delay profile, the frequency response over time and the level history.

    Connect each of the three ports to the channel's port of the same name.

    Drag a node to move it. Choose a link's profile from its menu, or clear its box to mute it. A refused command shows at the foot of the window.

file_format: 1
