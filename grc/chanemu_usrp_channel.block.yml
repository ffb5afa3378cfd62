id: chanemu_usrp_channel
label: USRP Channel
category: '[Channel Emulator]/Radios'
flags: [python]

parameters:
-   id: scene
    label: Scene File
    dtype: file_open
-   id: delay
    label: Delay (s)
    dtype: real
    default: '0.02'
-   id: backoff_db
    label: Back-off (dB)
    dtype: real
    default: '10'
-   id: rx_frequency
    label: RX Frequency (Hz)
    dtype: raw
    default: 'None'
    hide: ${ 'part' if rx_frequency is None else 'none' }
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
    id: async_msgs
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
- ${ 0 < delay < 1 or not 'the delay is in seconds, such as 0.02' }

templates:
    imports: import chanemu.blocks
    make: |-
        chanemu.blocks.usrp_channel(
            ${scene}, control=${control}, telemetry=${telemetry_endpoint}, insecure=${insecure},
            delay=${delay}, backoff_db=${backoff_db}, rx_frequency=${rx_frequency})
    callbacks:
    - follow_dialog('scene', ${scene})
    - follow_dialog('control', ${control})
    - follow_dialog('telemetry', ${telemetry_endpoint})
    - follow_dialog('insecure', ${insecure})
    - follow_dialog('delay', ${delay})
    - follow_dialog('backoff_db', ${backoff_db})
    - follow_dialog('rx_frequency', ${rx_frequency})

documentation: |-
    Goes directly between a UHD: USRP Source and a UHD: USRP Sink on the same device, and transmits what was received a fixed delay later, through the channels of a scene. Connect the sink's async_msgs to this block's, and leave its TSB tag name empty. It has been tested against a stand-in only, never on a device.

    It stops if the source's rate or frequency differs from the scene's. It cannot see the sink's: set both from the same variables.

    Delay: from reception to transmission. If UHD prints U, L or O, first add num_send_frames=256,num_recv_frames=256 to the device's arguments, and only then raise the delay.
    Back-off: lowers the output, to leave room for the fading's peaks. What still exceeds full scale is clipped and counted; a Function Probe on "summary" shows the levels and the counts.
    RX Frequency: what the source is tuned to, one number or a list with one for each input. None means the scene's carrier.
    The other settings are those of the Scene Channel.

file_format: 1
