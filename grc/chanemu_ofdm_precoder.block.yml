id: chanemu_ofdm_precoder
label: OFDM Precoder
category: '[Channel Emulator]/Multi-User MIMO'
flags: [python]

parameters:
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: transmit_ports
    label: Transmit Ports
    dtype: int
    default: '8'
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
-   id: method
    label: Method
    dtype: enum
    default: slnr
    options: [slnr, zero-forcing, matched]
    option_labels: [SLNR, Zero forcing, Matched filter]
-   id: snr_db
    label: SNR (dB)
    dtype: real
    default: '30'
-   id: telemetry_rate
    label: Telemetry Rate (Hz)
    dtype: real
    default: '10'
-   id: age
    label: Age (s)
    dtype: real
    default: '0'

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ users * layers }
-   domain: message
    id: channel

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ transmit_ports }
-   domain: message
    id: precoding
    optional: true

asserts:
- ${ 1 <= layers <= receive_ports }
- ${ 1 <= carriers <= fft_size }
- ${ 0 <= prefix <= fft_size }
- ${ 0 <= age <= 10 }
- ${ layers <= transmit_ports }

templates:
    imports: import chanemu.blocks
    make: |-
        chanemu.blocks.ofdm_precoder(
            sample_rate=${sample_rate},
            transmit_ports=${transmit_ports},
            users=${users},
            receive_ports=${receive_ports},
            layers=${layers},
            fft_size=${fft_size},
            prefix=${prefix},
            carriers=${carriers},
            method='${method}',
            snr_db=${snr_db},
            telemetry_rate=${telemetry_rate},
            age=${age},
        )
    callbacks:
    - follow_dialog('sample_rate', ${sample_rate})
    - follow_dialog('transmit_ports', ${transmit_ports})
    - follow_dialog('users', ${users})
    - follow_dialog('receive_ports', ${receive_ports})
    - follow_dialog('layers', ${layers})
    - follow_dialog('fft_size', ${fft_size})
    - follow_dialog('prefix', ${prefix})
    - follow_dialog('carriers', ${carriers})
    - follow_dialog('snr_db', ${snr_db})
    - follow_dialog('telemetry_rate', ${telemetry_rate})
    - follow_dialog('age', ${age})

documentation: |-
    Serves several users at once. Each input carries the symbols of one layer, a user's layers side by side. Each output feeds one transmit port of a Scene Channel; symbols of unit power give the ports a mean power of 1.

    Connect the channel's telemetry to the channel port, and set its Telemetry Bins to the FFT size. Connect the precoding port to the OFDM Combiner.

    SNR: as the terminals' snr_db in the scene.
    Telemetry Rate: as the channel's. The block waits for each report, so the result does not depend on buffers.
    Age: a symbol is precoded for the newest report that is at least this old. Until there is one, the output is silent.

file_format: 1
