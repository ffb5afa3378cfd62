id: chanemu_zmq_radio_source
label: ZMQ Radio Source
category: '[Channel Emulator]/Radios'
flags: [python, throttle]

parameters:
-   id: scene
    label: Scene File
    dtype: file_open
-   id: fill_missing
    label: Missing Radios
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Wait for them, Fill with silence]
-   id: real_time
    label: Pace
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [As the radios, Real time]
-   id: patience
    label: Patience (s)
    dtype: real
    default: '10'
    hide: part
-   id: insecure
    label: Allow Remote Radios
    category: Advanced
    dtype: bool
    default: 'False'
    hide: ${ 'none' if insecure else 'part' }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ __import__('chanemu.companion.zmq_radio_ports').companion.zmq_radio_ports.source_ports(scene) }

asserts:
- ${ __import__('chanemu.companion.zmq_radio_ports').companion.zmq_radio_ports.check_radios(scene, insecure) }
- ${ patience > 0 }

templates:
    imports: import chanemu.blocks
    make: chanemu.blocks.zmq_radio_source(${scene}, fill_missing=${fill_missing}, real_time=${real_time},
        patience=${patience}, insecure=${insecure})
    callbacks:
    - follow_dialog('scene', ${scene})
    - follow_dialog('fill_missing', ${fill_missing})
    - follow_dialog('real_time', ${real_time})
    - follow_dialog('patience', ${patience})
    - follow_dialog('insecure', ${insecure})

documentation: |-
    Gives the samples that a scene's ZMQ radios transmit, in lock-step. A node's radio is its [nodes.NAME.zmq] table.

    Connect its outputs to the inputs of a Scene Channel, and that block's outputs to a ZMQ Radio Sink. Give all three the same scene. Blocks in between must give one sample for each that they take, and hold none back.

    Missing Radios: wait for every radio, or go on without the missing ones, which may join or restart later.
    Pace: as fast as the radios run, or no faster than the scene's sample rate.
    Patience: how long a radio may hold up the others before it is named as missing.
    Allow Remote Radios: needed for a to_radio endpoint beyond loopback. Anyone who can reach it can then take the samples.

file_format: 1
