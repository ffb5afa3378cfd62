id: chanemu_scene_channel
label: Scene Channel
category: '[Channel Emulator]/Channels'
flags: [python]

parameters:
-   id: scene
    label: Scene File
    dtype: file_open
-   id: control
    label: Control Endpoint
    dtype: string
    default: tcp://127.0.0.1:5555
-   id: insecure
    label: Allow Remote Control
    category: Advanced
    dtype: bool
    default: 'False'
    hide: ${ 'none' if insecure else 'part' }

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ __import__('chanemu.blocks.companion').blocks.companion.input_count(scene) }
-   domain: message
    id: command
    optional: true

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ __import__('chanemu.blocks.companion').blocks.companion.output_count(scene) }
-   domain: message
    id: reply
    optional: true
-   domain: message
    id: telemetry
    optional: true

asserts:
- ${ __import__('chanemu.blocks.companion').blocks.companion.check_scene(scene) }

templates:
    imports: import chanemu.blocks
    make: chanemu.blocks.channel(${scene}, control=${control}, insecure=${insecure})

documentation: |-
    Applies the channels of a scene file (TOML or JSON): its nodes, their antennas and motion, and the links between them. The scene sets the sample rate and the carrier.

    The inputs are the antenna ports of every transmitting node, and the outputs those of every receiving node, in the order of the file. The output is 15 samples late, and so are the tags.

    Scene File: a relative path starts at the flowgraph's folder.
    Control Endpoint: where to take ZMQ commands; leave it empty for none. Try "chanemu ctl state" while the flowgraph runs. The command port takes the same commands as PMT dicts.
    Allow Remote Control: needed for an endpoint beyond loopback. Anyone who can reach it can then steer the channel.

file_format: 1
