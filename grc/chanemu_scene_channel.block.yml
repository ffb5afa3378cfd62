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
-   id: telemetry
    label: Telemetry Endpoint
    category: Advanced
    dtype: string
    default: ''
    hide: ${ 'none' if telemetry else 'part' }
-   id: telemetry_rate
    label: Telemetry Rate (Hz)
    category: Advanced
    dtype: real
    default: '10'
    hide: part
-   id: telemetry_bins
    label: Channel Matrix Bins
    category: Advanced
    dtype: int
    default: '0'
    hide: part
-   id: keys
    label: CURVE Key Folder
    category: Advanced
    dtype: string
    default: ''
    hide: part
-   id: log
    label: Command Log
    category: Advanced
    dtype: file_save
    default: ''
    hide: ${ 'none' if log else 'part' }
-   id: receivers
    label: Receivers
    category: Advanced
    dtype: raw
    default: '[]'
    hide: ${ 'none' if receivers else 'part' }
-   id: insecure
    label: Allow Remote Without Keys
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
    multiplicity: ${ __import__('chanemu.companion.scene_ports').companion.scene_ports.output_count(scene, receivers) }
-   domain: message
    id: reply
    optional: true
-   domain: message
    id: telemetry
    optional: true

asserts:
- ${ __import__('chanemu.companion.scene_ports').companion.scene_ports.check_scene(scene, receivers) }
- ${ 0 < telemetry_rate <= 10000 and telemetry_bins >= 0 }

templates:
    imports: import chanemu.blocks
    make: |-
        chanemu.blocks.channel(
            ${scene},
            control=${control},
            telemetry=${telemetry},
            telemetry_rate=${telemetry_rate},
            telemetry_bins=${telemetry_bins},
            insecure=${insecure},
            keys=${keys},
            log=${log},
            receivers=${receivers})
    callbacks:
    - follow_dialog('scene', ${scene})
    - follow_dialog('control', ${control})
    - follow_dialog('telemetry', ${telemetry})
    - follow_dialog('telemetry_rate', ${telemetry_rate})
    - follow_dialog('telemetry_bins', ${telemetry_bins})
    - follow_dialog('insecure', ${insecure})
    - follow_dialog('keys', ${keys})
    - follow_dialog('log', ${log})
    - follow_dialog('receivers', ${receivers})

documentation: |-
    Applies the channels of a scene file (TOML or JSON): its nodes, their antennas and motion, and the links between them. The scene sets the sample rate and the carrier.

    The inputs are the antenna ports of every transmitting node, and the outputs those of every receiving node, in the order of the file. The output is 15 samples late, and so are the tags. For a tagged stream, use the Burst Channel.

    Scene File: a relative path starts at the flowgraph's folder.
    Control Endpoint: where to take ZMQ commands; leave it empty for none. Try "chanemu ctl state" while the flowgraph runs. The command port takes the same commands as PMT dicts.
    Telemetry Endpoint: where to publish reports for "chanemu view" and other subscribers. The telemetry port sends the same reports, at the Telemetry Rate in stream time.
    Channel Matrix Bins: above 0, a report holds the true channel between all ports at that many frequencies.
    CURVE Key Folder: from "chanemu keys". An endpoint beyond loopback needs it, or else Allow Remote Without Keys, with which anyone who can reach it can steer the channel.
    Command Log: records the accepted commands, for "chanemu run --replay".
    Receivers: a list of node names, to serve only those. Empty serves all.

file_format: 1
