id: chanemu_zmq_radio_sink
label: ZMQ Radio Sink
category: '[Channel Emulator]/Radios'
flags: [python]

parameters:
-   id: scene
    label: Scene File
    dtype: file_open

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ __import__('chanemu.companion.zmq_radio_ports').companion.zmq_radio_ports.sink_ports(scene) }

asserts:
- ${ __import__('chanemu.companion.scene_ports').companion.scene_ports.check_scene(scene) }

templates:
    imports: import chanemu.blocks
    make: chanemu.blocks.zmq_radio_sink(${scene})
    callbacks:
    - follow_dialog('scene', ${scene})

documentation: |-
    Hands a Scene Channel's outputs to the scene's ZMQ radios.

    It needs a ZMQ Radio Source with the same scene upstream, which holds the settings of both.

file_format: 1
