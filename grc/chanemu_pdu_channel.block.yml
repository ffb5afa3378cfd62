id: chanemu_pdu_channel
label: PDU Channel
category: '[Channel Emulator]/Channels'
flags: [python]

parameters:
-   id: scene
    label: Scene File
    dtype: file_open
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
-   domain: message
    id: pdus
-   domain: message
    id: command
    optional: true

outputs:
-   domain: message
    id: pdus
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
        chanemu.blocks.pdu_channel(
            ${scene}, control=${control}, telemetry=${telemetry_endpoint}, insecure=${insecure},
            tail=${tail}, gap=${gap}, start_time=${start_time})
    callbacks:
    - follow_dialog('scene', ${scene})
    - follow_dialog('control', ${control})
    - follow_dialog('telemetry', ${telemetry_endpoint})
    - follow_dialog('insecure', ${insecure})
    - follow_dialog('tail', ${tail})
    - follow_dialog('gap', ${gap})
    - follow_dialog('start_time', ${start_time})

documentation: |-
    Applies the channels of a scene to PDUs of complex samples. A PDU holds one node's packet, port after port. Its metadata may have a tx_time, and must name the "transmitter" if the scene has several. One PDU comes out for each node linked to it, named as "receiver".

    Tail: samples added to each packet, to hold its echoes. A propagation delay that is more than 15 samples longer is taken out, and given in the metadata as flight_samples.
    Gap: the silence before a packet that has no tx_time.
    Start Time: the tx_time at which the scene starts. None means that of the first packet.
    The other settings are those of the Scene Channel.

file_format: 1
