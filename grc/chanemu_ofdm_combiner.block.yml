id: chanemu_ofdm_combiner
label: OFDM Combiner
category: '[Channel Emulator]/Multi-User MIMO'
flags: [python]

parameters:
-   id: users
    label: Users
    dtype: int
    default: '4'
-   id: receive_ports
    label: Ports per User
    dtype: int
    default: '1'
-   id: layers
    label: Layers per User
    dtype: int
    default: '1'
-   id: fft_size
    label: FFT Size
    dtype: int
    default: '64'
-   id: prefix
    label: Cyclic Prefix
    dtype: int
    default: '16'
-   id: carriers
    label: Used Carriers
    dtype: int
    default: '48'
-   id: age
    label: Age (s)
    dtype: real
    default: '0'

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ users * receive_ports }
-   domain: message
    id: channel
-   domain: message
    id: precoding

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ users * layers }

asserts:
- ${ 1 <= layers <= receive_ports }
- ${ 1 <= carriers <= fft_size }
- ${ 0 <= prefix <= fft_size }
- ${ 0 <= age <= 10 }

templates:
    imports: import chanemu.blocks
    make: |-
        chanemu.blocks.ofdm_combiner(
            users=${users},
            receive_ports=${receive_ports},
            layers=${layers},
            fft_size=${fft_size},
            prefix=${prefix},
            carriers=${carriers},
            age=${age},
        )
    callbacks:
    - follow_dialog('users', ${users})
    - follow_dialog('receive_ports', ${receive_ports})
    - follow_dialog('layers', ${layers})
    - follow_dialog('fft_size', ${fft_size})
    - follow_dialog('prefix', ${prefix})
    - follow_dialog('carriers', ${carriers})
    - follow_dialog('age', ${age})

documentation: |-
    The terminals of an OFDM Precoder, with the same settings. The inputs are the Scene Channel's outputs, and each output carries the symbols of one layer. Each terminal combines its own ports for the least mean square error.

    Connect the channel's telemetry to the channel port, and the precoder's precoding port to the one here.

    Age: the terminals use the newest report that is at least this old.

file_format: 1
