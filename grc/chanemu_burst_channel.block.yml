id: chanemu_burst_channel
label: Burst Channel
category: '[Channel Emulator]/Channels'
flags: [python]

parameters:
-   id: scene
    label: Scene File
    dtype: file_open
-   id: length_tag
    label: Length Tag
    dtype: string
-   id: tail
    label: Tail (samples)
    dtype: int
    default: '0'
-   id: gap
    label: Gap (s)
    dtype: real
    default: '0'
-   id: start_time
    label: Start Time (s)
    dtype: raw
    default: 'None'
    hide: ${ 'part' if start_time is None else 'none' }
-   id: control
    label: Control Endpoint
    dtype: string
    default: tcp://127.0.0.1:5555
-   id: telemetry_endpoint
    label: Telemetry Endpoint
    category: Advanced
    dtype: string
    hide: ${ 'none' if telemetry_endpoint else 'part' }
-   id: insecure
    label: Allow Remote Control
    category: Advanced
    dtype: bool
    default: 'False'
    hide: ${ 'none' if insecure else 'part' }

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ __import__('chanemu.companion.scene_ports').companion.scene_ports.input_count(scene) }
-   domain: message
    id: command
    optional: true

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ __import__('chanemu.companion.scene_ports').companion.scene_ports.output_count(scene) }
-   domain: message
    id: reply
    optional: true
-   domain: message
    id: telemetry
    optional: true

asserts:
- ${ __import__('chanemu.companion.scene_ports').companion.scene_ports.check_scene(scene) }
- ${ tail >= 0 }
- ${ gap >= 0 }

templates:
    imports: import chanemu.blocks
    make: |-
        chanemu.blocks.burst_channel(
            ${scene}, control=${control}, telemetry=${telemetry_endpoint}, insecure=${insecure},
            length_tag=${length_tag}, tail=${tail}, gap=${gap}, start_time=${start_time})
    callbacks:
    - follow_dialog('scene', ${scene})
    - follow_dialog('control', ${control})
    - follow_dialog('telemetry', ${telemetry_endpoint})
    - follow_dialog('insecure', ${insecure})
    - follow_dialog('length_tag', ${length_tag})
    - follow_dialog('tail', ${tail})
    - follow_dialog('gap', ${gap})
    - follow_dialog('start_time', ${start_time})

documentation: |-
    Applies the channels of a scene to tagged bursts. The channel's clock runs on between them, as their tx_time tags say, and the silence is not streamed. Each burst comes out whole and undelayed, with the tags of input 0.

    Length Tag: the tag that holds a burst's length, such as packet_len. Leave it empty for tx_sob and tx_eob.
    Tail: samples added to each burst, to hold its echoes. A propagation delay that is more than 15 samples longer is taken out, and given in the tag flight_samples.
    Gap: the silence before a burst that has no tx_time.
    Start Time: the tx_time at which the scene starts. None means that of the first burst.
    The other settings are those of the Scene Channel.

file_format: 1
