id: chanemu_cdl_channel
label: CDL Channel
category: '[Channel Emulator]/Channels'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: CDL-C
    options: [CDL-A, CDL-B, CDL-C, CDL-D, CDL-E, rural-CDL-A, rural-CDL-D, LOS, AWGN]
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
    hide: ${ 'all' if str(profile).upper() in ('AWGN', 'LOS') else 'none' }
-   id: speed
    label: Speed (m/s)
    dtype: real
    default: '3'
    hide: ${ 'all' if str(profile).upper() == 'AWGN' else 'none' }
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
-   id: as_published
    label: Angles as Published
    dtype: bool
    default: 'False'
    hide: ${ 'all' if str(profile).upper() in ('AWGN', 'LOS') else 'part' if str(profile).lower().startswith('rural') or as_published else 'all' }
-   id: truncate_db
    label: Truncate (dB)
    category: Reduced
    dtype: raw
    default: None
    hide: ${ 'all' if str(profile).upper() in ('AWGN', 'LOS') else 'part' if truncate_db is None else 'none' }
-   id: single_cluster
    label: Single Cluster
    category: Reduced
    dtype: bool
    default: 'False'
    hide: ${ 'all' if str(profile).upper() in ('AWGN', 'LOS') else 'none' if single_cluster else 'part' }
-   id: arrival_spread
    label: Arrival Spread
    category: Reduced
    dtype: string
    default: full
    options: [full, zero, modified-zero]
    hide: ${ 'all' if str(profile).upper() in ('AWGN', 'LOS') else 'part' if arrival_spread == 'full' else 'none' }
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
    hide: ${ 'all' if str(profile).upper() == 'AWGN' else 'part' }
-   id: bs_pattern
    label: BS Pattern
    category: Advanced
    dtype: enum
    default: isotropic
    options: [isotropic, '38.901', dipole]
    option_labels: [Isotropic, TR 38.901 sector, Dipole]
    hide: ${ 'all' if str(profile).upper() == 'AWGN' and bs_pattern == 'isotropic' else 'part' }
-   id: heading
    label: Heading (degrees)
    category: Advanced
    dtype: real
    default: '0'
    hide: ${ 'all' if str(profile).upper() == 'AWGN' else 'part' }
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
-   id: blockage
    label: Blockage
    category: Blockage
    dtype: raw
    default: None
    options: [None, "'none'", "'A'", "'A-indoor'", "'B'"]
    option_labels: [B if a blocker, 'Off', Model A, Model A indoors, Model B]
    hide: ${ 'part' if blockage is None else 'none' }
-   id: self_blocking
    label: Self-Blocking
    category: Blockage
    dtype: string
    default: none
    options: [none, portrait, landscape]
    hide: ${ 'part' if self_blocking == 'none' else 'none' }
-   id: region_speed
    label: Region Speed (m/s)
    category: Blockage
    dtype: real
    default: '0'
    hide: ${ 'none' if region_speed else 'part' if str(blockage).upper().startswith('A') else 'all' }
-   id: blocker
    label: Blocker
    category: Blockage
    dtype: enum
    default: none
    options: [none, human, vehicle, AGV, robot]
    option_labels: [None, Human, Vehicle, AGV, Industrial robot]
    hide: ${ 'part' if blocker == 'none' else 'none' }
-   id: blocker_position
    label: Blocker Position (m)
    category: Blockage
    dtype: real_vector
    default: '[199, -2, 0]'
    hide: ${ 'all' if blocker == 'none' else 'part' }
-   id: blocker_velocity
    label: Blocker Velocity (m/s)
    category: Blockage
    dtype: real_vector
    default: '[0, 0.8, 0]'
    hide: ${ 'all' if blocker == 'none' else 'part' }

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
- ${ str(profile).upper() in ('CDL-A', 'CDL-B', 'CDL-C', 'CDL-D', 'CDL-E', 'RURAL-CDL-A', 'RURAL-CDL-D', 'LOS', 'AWGN') }
- ${ sample_rate >= 100 or not 'the sample rate is in S/s, such as 30.72e6' }
- ${ 1e5 <= carrier_frequency <= 1e12 or not 'the carrier is in Hz, such as 3.5e9' }
- ${ 0 <= delay_spread < 1e-3 or not 'the delay spread is in seconds, such as 300e-9' }
- ${ truncate_db is None or 0 <= truncate_db <= 300 or not 'truncation counts down from the strongest cluster, such as 10' }
- ${ str(arrival_spread).lower() in ('full', 'zero', 'modified-zero') }
- ${ abs(speed) <= 1e4 or not 'the speed is in m/s' }
- ${ snr_db is None or snr_db >= -300 }
- ${ signal_power_db in (None, 'measured') or abs(signal_power_db) <= 300 or not 'the signal power is in dB, such as -20' }
- ${ snr_bandwidth is None or snr_bandwidth > 0 or not 'the bandwidth is in Hz, such as 180e3' }
- ${ 1 <= bs_antennas <= 256 and 1 <= ue_antennas <= 256 and bs_antennas * ue_antennas <= 4096 }
- ${ not dual_polarized or all(n == 1 or n % 2 == 0 for n in (bs_antennas, ue_antennas)) or not 'dual-polarised antennas come in pairs' }
- ${ accuracy in (-40, -60, -80) }
- ${ 1 <= threads <= 64 }
- ${ str(blockage).upper() != 'B' or blocker != 'none' or not 'model B needs a blocker' }
- ${ len(blocker_position) == len(blocker_velocity) == 3 or not 'the position and velocity of the blocker are [x, y, z]' }

templates:
    imports: import chanemu.blocks
    make: |-
        chanemu.blocks.cdl_channel(
            sample_rate=${sample_rate},
            carrier_frequency=${carrier_frequency},
            profile=${profile},
            delay_spread=${delay_spread},
            truncate_db=${truncate_db},
            single_cluster=${single_cluster},
            arrival_spread=${arrival_spread},
            as_published=${as_published},
            speed=${speed},
            heading=${heading},
            bs_antennas=${bs_antennas},
            ue_antennas=${ue_antennas},
            dual_polarized=${dual_polarized},
            bs_pattern='${bs_pattern}',
            direction='${direction}',
            snr_db=${snr_db},
            signal_power_db=${signal_power_db},
            snr_bandwidth=${snr_bandwidth},
            gain_db=${gain_db},
            length_tag=${length_tag},
            blockage=${blockage},
            self_blocking=${self_blocking},
            region_speed=${region_speed},
            blocker='${blocker}',
            blocker_position=${blocker_position},
            blocker_velocity=${blocker_velocity},
            seed=${seed},
            accuracy=${accuracy},
            threads=${threads},
            control=${control})
    callbacks:
    - follow_dialog('sample_rate', ${sample_rate})
    - follow_dialog('carrier_frequency', ${carrier_frequency})
    - follow_dialog('profile', ${profile})
    - follow_dialog('delay_spread', ${delay_spread})
    - follow_dialog('truncate_db', ${truncate_db})
    - follow_dialog('single_cluster', ${single_cluster})
    - follow_dialog('arrival_spread', ${arrival_spread})
    - follow_dialog('as_published', ${as_published})
    - follow_dialog('speed', ${speed})
    - follow_dialog('heading', ${heading})
    - follow_dialog('bs_antennas', ${bs_antennas})
    - follow_dialog('ue_antennas', ${ue_antennas})
    - follow_dialog('dual_polarized', ${dual_polarized})
    - follow_dialog('snr_db', ${snr_db})
    - follow_dialog('signal_power_db', ${signal_power_db})
    - follow_dialog('snr_bandwidth', ${snr_bandwidth})
    - follow_dialog('gain_db', ${gain_db})
    - follow_dialog('length_tag', ${length_tag})
    - follow_dialog('blockage', ${blockage})
    - follow_dialog('self_blocking', ${self_blocking})
    - follow_dialog('region_speed', ${region_speed})
    - follow_dialog('blocker_position', ${blocker_position})
    - follow_dialog('blocker_velocity', ${blocker_velocity})
    - follow_dialog('seed', ${seed})
    - follow_dialog('accuracy', ${accuracy})
    - follow_dialog('threads', ${threads})
    - follow_dialog('control', ${control})

documentation: |-
    A fading MIMO channel between a base station (BS) and a moving terminal (UE), by the clustered delay line models of 3GPP TR 38.901, 7.7.1. CDL-A to CDL-C have no line of sight; CDL-D and CDL-E have one. rural-CDL-A and rural-CDL-D have the narrow angles of a remote rural cell; for their path loss and delay of flight, use a Scene Channel. LOS is the direct ray alone, with the antennas and its Doppler shift. AWGN joins port i to port i, and only adds noise.

    The mean gain from each input to each output is 0 dB for vertical isotropic antennas. The output is 15 samples late, and so are the tags.

    Profile, Delay Spread, Speed, Heading, Gain, the noise and the Reduced options may change while the flowgraph runs. A change of another value gets a warning.

    Delay Spread: RMS, in seconds. 300 ns is 300e-9.
    Angles as Published: the rural paper's own equations, which leave the clusters off the line between the nodes.
    Truncate: drops the clusters that lie more than this far below the strongest. None keeps all.
    Single Cluster: keeps the table's first cluster alone.
    Arrival Spread: with zero, a cluster arrives from one direction, as one Doppler tone. With modified-zero it arrives from one direction and still fades.
    Speed: of the terminal. 120 km/h is 120/3.6.
    SNR: against Signal Power. None adds no noise.
    Signal Power: the input's power that SNR is stated against, in dB. Measured takes the mean power that arrives instead, whatever the input's level and the gain.
    SNR Bandwidth: the band in which SNR counts the noise. None is the sample rate. The symbol rate makes SNR Es/N0, and the bit rate Eb/N0.
    Length Tag: the tag that holds a packet's length, such as packet_len. Packets then come out whole and undelayed, with their tags in place.
    Antennas: a row at half a wavelength. Dual Polarised makes pairs of them: +/-45 degrees at the BS, 0/90 degrees at the UE.
    Direction: with Both, the BS's ports come first on each side.
    Heading: the azimuth of travel. 0 is away from the BS.
    Blockage: by TR 38.901, 7.6.4. Model A puts random regions around the UE, which move at Region Speed. Model B shades the rays behind the Blocker. All of this tab but the kind of Blocker may change while the flowgraph runs.
    Self-Blocking: the user's body takes 30 dB from the clusters behind it.
    Blocker Position: of its foot. The UE starts at [200, 0, 1.5], and the BS is at [0, 0, 25]. Commands know it as the node "blocker".
    Seed: the same seed gives the same channel and noise, so give each block of a flowgraph its own.
    Accuracy: the greatest error against the exact channel. Less accuracy is faster.
    Threads: that share the filtering. The output stays the same.
    Control Endpoint: where to take ZMQ commands, such as tcp://127.0.0.1:5555. The nodes are "bs" and "ue", and the link is "bs-ue". The command port takes the same commands as PMT dicts.

file_format: 1
