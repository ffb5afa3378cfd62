id: chanemu_tdl_channel
label: TDL Channel
category: '[Channel Emulator]/Channels'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: TDL-C
    options: [TDL-A, TDL-B, TDL-C, TDL-D, TDL-E, TDLA30, TDLB100, TDLC300, TDLC60, TDLD30, TDLA10, TDLD10,
        EPA, EVA, ETU, HST, HST-scenario1, HST-scenario3, Rayleigh, Rice, AWGN, LOS]
-   id: sample_rate
    label: Sample Rate (S/s)
    dtype: real
    default: samp_rate
-   id: carrier_frequency
    label: Carrier (Hz)
    dtype: real
    default: 3.5e9
    hide: ${ 'all' if str(profile).upper() == 'AWGN' else 'none' }
-   id: delay_spread
    label: Delay Spread (s)
    dtype: real
    default: 100e-9
    hide: ${ 'all' if str(profile).upper() in ('AWGN', 'LOS') else 'none' if str(profile).upper() in ('TDL-A', 'TDL-B', 'TDL-C', 'TDL-D', 'TDL-E') else 'part' }
-   id: k_factor_db
    label: Rice K (dB)
    dtype: real
    default: '10'
    hide: ${ 'all' if str(profile).upper() in ('AWGN', 'LOS') else 'none' if str(profile).upper() == 'RICE' else 'part' }
-   id: max_doppler
    label: Max Doppler (Hz)
    dtype: raw
    default: None
    hide: ${ 'all' if str(profile).upper() in ('AWGN', 'LOS') else 'part' if max_doppler is None else 'none' }
-   id: speed
    label: Speed (m/s)
    dtype: real
    default: '3'
    hide: ${ 'all' if str(profile).upper() == 'AWGN' else 'none' if max_doppler is None or str(profile).upper() == 'LOS' else 'part' }
-   id: snr_db
    label: SNR (dB)
    dtype: raw
    default: None
-   id: signal_power_db
    label: Signal Power (dB)
    dtype: raw
    default: None
    options: [None, "'measured'"]
    option_labels: [Unit power, Measured]
    hide: ${ 'none' if signal_power_db is not None else 'part' }
-   id: snr_bandwidth
    label: SNR Bandwidth (Hz)
    dtype: raw
    default: None
    hide: ${ 'none' if snr_bandwidth is not None else 'part' }
-   id: bs_antennas
    label: BS Antennas
    dtype: int
    default: '1'
-   id: ue_antennas
    label: UE Antennas
    dtype: int
    default: '1'
-   id: correlation
    label: Correlation
    dtype: raw
    default: "'low'"
    options: ["'low'", "'medium'", "'medium-a'", "'high'", "'uplink-medium'"]
    option_labels: [Low, Medium (downlink), Medium A, High, Medium (uplink)]
    hide: ${ 'all' if str(profile).upper() in ('AWGN', 'LOS') else 'none' if bs_antennas * ue_antennas > 1 else 'part' }
-   id: length_tag
    label: Length Tag
    dtype: string
    default: ''
    hide: ${ 'none' if length_tag else 'part' }
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: direction
    label: Direction
    category: Advanced
    dtype: enum
    default: downlink
    options: [downlink, uplink, both]
    option_labels: [Downlink, Uplink, Both]
    hide: ${ 'part' if direction == 'downlink' else 'none' }
-   id: gain_db
    label: Gain (dB)
    category: Advanced
    dtype: real
    default: '0'
    hide: part
-   id: accuracy
    label: Accuracy (dB)
    category: Advanced
    dtype: int
    default: '-60'
    options: ['-40', '-60', '-80']
    hide: part
-   id: threads
    label: Threads
    category: Advanced
    dtype: int
    default: '1'
    hide: part
-   id: control
    label: Control Endpoint
    category: Advanced
    dtype: string
    default: ''
    hide: ${ 'none' if control else 'part' }

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ min(bs_antennas, 256) * (direction != 'uplink') + min(ue_antennas, 256) * (direction != 'downlink') }
-   domain: message
    id: command
    optional: true

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ min(bs_antennas, 256) * (direction != 'downlink') + min(ue_antennas, 256) * (direction != 'uplink') }
-   domain: message
    id: reply
    optional: true
-   domain: message
    id: telemetry
    optional: true

# GRC shows a failed assert's text, so each carries its reason.
asserts:
- ${ sample_rate >= 100 or not 'the sample rate is in S/s, such as 30.72e6' }
- ${ 1e5 <= carrier_frequency <= 1e12 or not 'the carrier is in Hz, such as 3.5e9' }
- ${ 0 <= delay_spread < 1e-3 or not 'the delay spread is in seconds, such as 300e-9' }
- ${ max_doppler is None or 0 <= max_doppler <= 1e6 or not 'the Doppler shift is in Hz, such as 100' }
- ${ abs(speed) <= 1e4 or not 'the speed is in m/s' }
- ${ -40 <= k_factor_db <= 40 }
- ${ snr_db is None or snr_db >= -300 }
- ${ signal_power_db in (None, 'measured') or abs(signal_power_db) <= 300 or not 'the signal power is in dB, such as -20' }
- ${ snr_bandwidth is None or snr_bandwidth > 0 or not 'the bandwidth is in Hz, such as 180e3' }
- ${ min(bs_antennas, ue_antennas) >= 1 and bs_antennas * ue_antennas <= 256 }
- ${ accuracy in (-40, -60, -80) }
- ${ 1 <= threads <= 64 }

templates:
    imports: import chanemu.blocks
    make: |-
        chanemu.blocks.tdl_channel(
            sample_rate=${sample_rate},
            carrier_frequency=${carrier_frequency},
            profile=${profile},
            delay_spread=${delay_spread},
            max_doppler=${max_doppler},
            speed=${speed},
            k_factor_db=${k_factor_db},
            bs_antennas=${bs_antennas},
            ue_antennas=${ue_antennas},
            correlation=${correlation},
            direction='${direction}',
            snr_db=${snr_db},
            signal_power_db=${signal_power_db},
            snr_bandwidth=${snr_bandwidth},
            gain_db=${gain_db},
            length_tag=${length_tag},
            seed=${seed},
            accuracy=${accuracy},
            threads=${threads},
            control=${control})
    callbacks:
    - follow_dialog('sample_rate', ${sample_rate})
    - follow_dialog('carrier_frequency', ${carrier_frequency})
    - follow_dialog('profile', ${profile})
    - follow_dialog('delay_spread', ${delay_spread})
    - follow_dialog('max_doppler', ${max_doppler})
    - follow_dialog('speed', ${speed})
    - follow_dialog('k_factor_db', ${k_factor_db})
    - follow_dialog('bs_antennas', ${bs_antennas})
    - follow_dialog('ue_antennas', ${ue_antennas})
    - follow_dialog('correlation', ${correlation})
    - follow_dialog('snr_db', ${snr_db})
    - follow_dialog('signal_power_db', ${signal_power_db})
    - follow_dialog('snr_bandwidth', ${snr_bandwidth})
    - follow_dialog('gain_db', ${gain_db})
    - follow_dialog('length_tag', ${length_tag})
    - follow_dialog('seed', ${seed})
    - follow_dialog('accuracy', ${accuracy})
    - follow_dialog('threads', ${threads})
    - follow_dialog('control', ${control})

documentation: |-
    A fading MIMO channel between a base station (BS) and a terminal (UE), as a tapped delay line: TDL-A to TDL-E of 3GPP TR 38.901, the profiles of NR and LTE conformance tests, a high-speed train, or flat Rayleigh or Rice fading. AWGN joins port i to port i, and only adds noise. LOS is one ray, with the Doppler shift of a terminal that moves away at Speed.

    The mean gain from each input to each output is 0 dB. The output is 15 samples late, and so are the tags.

    Profile, Delay Spread, Rice K, Max Doppler, Speed, Correlation, Gain and the noise may change while the flowgraph runs. A change of another value gets a warning.

    Profile: pick one, or type a name with its Doppler shift, such as TDLC300-100 or EVA70.
    Delay Spread: RMS, in seconds, for TDL-A to TDL-E. The other profiles have fixed delays.
    Rice K: the direct ray's power over the rest, for Rice.
    Max Doppler: None takes the shift in the profile's name, or a train's own, or else that of Speed at the carrier.
    Correlation: between the antennas. It may be a matrix, with a row for each pair of a BS and a UE antenna.
    SNR: against Signal Power. None adds no noise.
    Signal Power: the input's power that SNR is stated against, in dB. Measured takes the mean power that arrives instead, whatever the input's level and the gain.
    SNR Bandwidth: the band in which SNR counts the noise. None is the sample rate. The symbol rate makes SNR Es/N0, and the bit rate Eb/N0.
    Length Tag: the tag that holds a packet's length, such as packet_len. Packets then come out whole and undelayed, with their tags in place.
    Direction: with Both, the BS's ports come first on each side.
    Seed: the same seed gives the same channel and noise, so give each block of a flowgraph its own.
    Accuracy: the greatest error against the exact channel. Less accuracy is faster.
    Threads: that share the filtering. The output stays the same.
    Control Endpoint: where to take ZMQ commands, such as tcp://127.0.0.1:5555. The nodes are "bs" and "ue", and the link is "bs-ue". The command port takes the same commands as PMT dicts.

file_format: 1
