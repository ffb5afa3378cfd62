id: chanemu_scenario_channel
label: StoRM Channel
category: '[Channel Emulator]/Channels'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: StoRM-UMa
    options: [StoRM-UMa, StoRM-UMi, StoRM-RMa, StoRM-InH, 38.901-UMa, 38.901-UMi, 38.901-RMa, 38.901-InH]
-   id: sample_rate
    label: Sample Rate (S/s)
    dtype: real
    default: samp_rate
-   id: carrier_frequency
    label: Carrier (Hz)
    dtype: real
    default: 3.5e9
-   id: los
    label: Line of Sight
    dtype: raw
    default: "'auto'"
    options: ["'auto'", 'True', 'False']
    option_labels: [By position, Always, Never]
-   id: bs_height
    label: BS Height (m)
    dtype: real
    default: '25'
-   id: position
    label: UE Position (m)
    dtype: real_vector
    default: '[200, 0, 1.5]'
-   id: velocity
    label: UE Velocity (m/s)
    dtype: real_vector
    default: '[0, 3, 0]'
-   id: path_loss
    label: Path Loss
    dtype: bool
    default: 'False'
-   id: snr_db
    label: SNR (dB)
    dtype: raw
    default: None
-   id: bs_antennas
    label: BS Antennas
    dtype: int
    default: '1'
-   id: ue_antennas
    label: UE Antennas
    dtype: int
    default: '1'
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
-   id: dual_polarized
    label: Dual Polarised
    category: Advanced
    dtype: bool
    default: 'False'
    hide: part
-   id: bs_pattern
    label: BS Pattern
    category: Advanced
    dtype: enum
    default: isotropic
    options: [isotropic, '38.901', dipole]
    option_labels: [Isotropic, TR 38.901 sector, Dipole]
    hide: part
-   id: enclosure
    label: UE Inside
    category: Advanced
    dtype: enum
    default: none
    options: [none, low-loss, high-loss, car]
    option_labels: [Nothing, A low-loss building, A high-loss building, A car]
    hide: ${ 'part' if enclosure == 'none' else 'none' }
-   id: release
    label: TR 38.901 Release
    category: Advanced
    dtype: enum
    default: '19'
    options: ['19', '16']
    hide: part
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
- ${ str(profile).upper().startswith(('STORM-', '38.901-')) }
- ${ len(position) == len(velocity) == 3 or not 'position and velocity are [x, y, z]' }
- ${ sample_rate >= 100 or not 'the sample rate is in S/s, such as 30.72e6' }
- ${ 1e5 <= carrier_frequency <= 1e12 or not 'the carrier is in Hz, such as 3.5e9' }
- ${ snr_db is None or snr_db >= -300 }
- ${ 1 <= bs_antennas <= 256 and 1 <= ue_antennas <= 256 and bs_antennas * ue_antennas <= 4096 }
- ${ not dual_polarized or all(n == 1 or n % 2 == 0 for n in (bs_antennas, ue_antennas)) or not 'dual-polarised antennas come in pairs' }
- ${ accuracy in (-40, -60, -80) }
- ${ 1 <= threads <= 64 }

templates:
    imports: import chanemu.blocks
    make: |-
        chanemu.blocks.scenario_channel(
            sample_rate=${sample_rate},
            carrier_frequency=${carrier_frequency},
            profile=${profile},
            los=${los},
            bs_height=${bs_height},
            position=${position},
            velocity=${velocity},
            enclosure='${enclosure}',
            path_loss=${path_loss},
            bs_antennas=${bs_antennas},
            ue_antennas=${ue_antennas},
            dual_polarized=${dual_polarized},
            bs_pattern='${bs_pattern}',
            direction='${direction}',
            release=${release},
            snr_db=${snr_db},
            gain_db=${gain_db},
            seed=${seed},
            accuracy=${accuracy},
            threads=${threads},
            control=${control})
    callbacks:
    - set_profile(${profile})
    - set_los(${los})
    - set_position(${position})
    - set_velocity(${velocity})
    - set_snr_db(${snr_db})
    - set_gain_db(${gain_db})

documentation: |-
    A channel that follows the places of a base station (BS) and a terminal (UE), on the ground or in the air up to 300 m.

    StoRM profiles are spatially consistent: the line of sight, the spreads and every ray change smoothly along the terminal's path. 38.901 profiles are one random drop of TR 38.901, 7.5, which then fades. UMa is urban macro (BS at 25 m), UMi urban micro (10 m), RMa rural macro (35 m) and InH an open office (3 m).

    Profile, Line of Sight, Position, Velocity, SNR and Gain may change while the flowgraph runs. The output is 15 samples late, and so are the tags.

    Position, Velocity: [x, y, z], with z up. The BS stands above the origin.
    Path Loss: the level follows the scenario's loss and shadowing, from 0 dB at the start. Without it the mean gain stays 0 dB.
    SNR: against an input of unit power through 0 dB. None adds no noise.
    Accuracy: the greatest error against the exact channel. Less accuracy is faster.
    Threads: that share the filtering. The output stays the same.
    Control Endpoint: where to take ZMQ commands, such as tcp://127.0.0.1:5555. The nodes are "bs" and "ue", and the link is "bs-ue".

file_format: 1
