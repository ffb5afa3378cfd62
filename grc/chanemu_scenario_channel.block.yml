id: chanemu_scenario_channel
label: StoRM Channel
category: '[Channel Emulator]/Channels'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: StoRM-UMa
    options: [StoRM-UMa, StoRM-UMi, StoRM-RMa, StoRM-InH,
        StoRM-SMa, StoRM-InF-SL, StoRM-InF-DL, StoRM-InF-SH, StoRM-InF-DH, StoRM-InF-HH,
        38.901-UMa, 38.901-UMi, 38.901-RMa, 38.901-InH,
        38.901-SMa, 38.901-InF-SL, 38.901-InF-DL, 38.901-InF-SH, 38.901-InF-DH, 38.901-InF-HH,
        LOS, AWGN]
-   id: sample_rate
    label: Sample Rate (S/s)
    dtype: real
    default: samp_rate
-   id: carrier_frequency
    label: Carrier (Hz)
    dtype: real
    default: 3.5e9
    hide: ${ 'all' if str(profile).upper() == 'AWGN' and not path_loss else 'none' }
-   id: los
    label: Line of Sight
    dtype: raw
    default: "'auto'"
    options: ["'auto'", 'True', 'False']
    option_labels: [By position, Always, Never]
    hide: ${ 'all' if str(profile).upper() in ('AWGN', 'LOS') else 'none' }
-   id: bs_height
    label: BS Height (m)
    dtype: real
    default: '25'
    hide: ${ 'all' if str(profile).upper() == 'AWGN' and not path_loss else 'none' }
-   id: position
    label: UE Position (m)
    dtype: real_vector
    default: '[200, 0, 1.5]'
    hide: ${ 'all' if str(profile).upper() == 'AWGN' and not path_loss else 'none' }
-   id: velocity
    label: UE Velocity (m/s)
    dtype: real_vector
    default: '[0, 3, 0]'
    hide: ${ 'all' if str(profile).upper() == 'AWGN' and not path_loss else 'none' }
-   id: path_loss
    label: Path Loss
    dtype: bool
    default: 'False'
-   id: reference_loss_db
    label: Reference Loss (dB)
    dtype: raw
    default: "'auto'"
    options: ["'auto'"]
    option_labels: [That at the start]
    hide: ${ 'none' if reference_loss_db != 'auto' else 'part' if path_loss else 'all' }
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
-   id: enclosure
    label: UE Inside
    category: Advanced
    dtype: enum
    default: none
    options: [none, low-loss, high-loss, car, low-loss-A]
    option_labels: [Nothing, A low-loss building, A high-loss building, A car, A wooden building (low-loss A)]
    hide: ${ 'all' if str(profile).upper() in ('AWGN', 'LOS') and enclosure == 'none' else 'part' if enclosure == 'none' else 'none' }
-   id: release
    label: TR 38.901 Release
    category: Advanced
    dtype: enum
    default: '19'
    options: ['19', '16', '14']
    hide: ${ 'all' if str(profile).upper() in ('AWGN', 'LOS') else 'part' }
-   id: storm_revision
    label: StoRM Revision
    category: Advanced
    dtype: enum
    default: '2'
    options: ['2', '1']
    option_labels: [2 (latest), 1 (as chanemu 0.1)]
    hide: ${ 'part' if storm_revision == '2' else 'none' }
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
-   id: hall
    label: Hall (m)
    category: Scenario
    dtype: raw
    default: None
    hide: ${ 'none' if hall is not None else 'part' if '-INF-' in str(profile).upper() else 'all' }
-   id: clutter_density
    label: Clutter Density
    category: Scenario
    dtype: raw
    default: None
    hide: ${ 'none' if clutter_density is not None else 'part' if str(profile).upper()[-3:] in ('-SL', '-DL', '-SH', '-DH') else 'all' }
-   id: clutter_size
    label: Clutter Size (m)
    category: Scenario
    dtype: raw
    default: None
    hide: ${ 'none' if clutter_size is not None else 'part' if str(profile).upper()[-3:] in ('-SL', '-DL', '-SH', '-DH') else 'all' }
-   id: clutter_height
    label: Clutter Height (m)
    category: Scenario
    dtype: raw
    default: None
    hide: ${ 'none' if clutter_height is not None else 'part' if str(profile).upper()[-3:] in ('-SH', '-DH') else 'all' }
-   id: office
    label: Office
    category: Scenario
    dtype: string
    default: open
    options: [open, mixed]
    option_labels: [Open, Mixed]
    hide: ${ 'none' if office != 'open' else 'part' if str(profile).upper().endswith('-INH') else 'all' }
-   id: vegetation
    label: Vegetation
    category: Scenario
    dtype: string
    default: none
    options: [none, sparse, dense]
    option_labels: ['None', Sparse, Dense]
    hide: ${ 'none' if vegetation != 'none' else 'part' if str(profile).upper().endswith('-SMA') else 'all' }
-   id: uav_alternative
    label: UAV Fading
    category: Scenario
    dtype: int
    default: '3'
    options: ['3', '1']
    option_labels: [Rays of the ground (B.1.3), Rays of the air (B.1.1)]
    hide: ${ 'none' if uav_alternative != 3 else 'part' if str(profile).upper()[-4:] in ('-UMA', '-UMI', '-RMA') else 'all' }
-   id: ground_reflection
    label: Ground Reflection
    category: Scenario
    dtype: bool
    default: 'False'
    hide: ${ 'none' if ground_reflection else 'part' if str(profile).upper() != 'AWGN' else 'all' }
-   id: ground_material
    label: Ground Material
    category: Scenario
    dtype: string
    default: concrete
    options: [concrete, very-dry-ground, medium-dry-ground, wet-ground, metal, wood, floorboard, brick, plasterboard]
    hide: ${ 'part' if ground_reflection or ground_material != 'concrete' else 'all' }
-   id: propagation_delay
    label: Propagation Delay
    category: Scenario
    dtype: bool
    default: 'False'
    hide: ${ 'none' if propagation_delay else 'part' }
-   id: excess_delay
    label: Excess Delay
    category: Scenario
    dtype: bool
    default: 'False'
    hide: ${ 'none' if excess_delay else 'part' if str(profile).upper() not in ('AWGN', 'LOS') else 'all' }
-   id: spatial_consistency
    label: Spatial Consistency
    category: Scenario
    dtype: bool
    default: 'False'
    hide: ${ 'none' if spatial_consistency else 'part' if str(profile).startswith('38.901-') else 'all' }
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
- ${ str(profile).upper().startswith(('STORM-', '38.901-')) or str(profile).upper() in ('LOS', 'AWGN') }
- ${ len(position) == len(velocity) == 3 or not 'position and velocity are [x, y, z]' }
- ${ sample_rate >= 100 or not 'the sample rate is in S/s, such as 30.72e6' }
- ${ 1e5 <= carrier_frequency <= 1e12 or not 'the carrier is in Hz, such as 3.5e9' }
- ${ reference_loss_db == 'auto' or abs(reference_loss_db) <= 300 or not 'the reference loss is in dB, such as 100' }
- ${ snr_db is None or snr_db >= -300 }
- ${ signal_power_db in (None, 'measured') or abs(signal_power_db) <= 300 or not 'the signal power is in dB, such as -20' }
- ${ snr_bandwidth is None or snr_bandwidth > 0 or not 'the bandwidth is in Hz, such as 180e3' }
- ${ 1 <= bs_antennas <= 256 and 1 <= ue_antennas <= 256 and bs_antennas * ue_antennas <= 4096 }
- ${ not dual_polarized or all(n == 1 or n % 2 == 0 for n in (bs_antennas, ue_antennas)) or not 'dual-polarised antennas come in pairs' }
- ${ hall is None or len(hall) == 3 or not 'the hall is [length, width, height]' }
- ${ clutter_density is None or 0 <= clutter_density <= 0.99 or not 'the clutter density is a share, such as 0.4' }
- ${ accuracy in (-40, -60, -80) }
- ${ 1 <= threads <= 64 }
- ${ str(blockage).upper() != 'B' or blocker != 'none' or not 'model B needs a blocker' }
- ${ len(blocker_position) == len(blocker_velocity) == 3 or not 'the position and velocity of the blocker are [x, y, z]' }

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
            reference_loss_db=${reference_loss_db},
            bs_antennas=${bs_antennas},
            ue_antennas=${ue_antennas},
            dual_polarized=${dual_polarized},
            bs_pattern='${bs_pattern}',
            direction='${direction}',
            release=${release},
            storm_revision=${storm_revision},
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
            control=${control},
            hall=${hall},
            clutter_density=${clutter_density},
            clutter_size=${clutter_size},
            clutter_height=${clutter_height},
            office=${office},
            vegetation=${vegetation},
            uav_alternative=${uav_alternative},
            ground_reflection=${ground_reflection},
            ground_material=${ground_material},
            excess_delay=${excess_delay},
            spatial_consistency=${spatial_consistency},
            propagation_delay=${propagation_delay})
    callbacks:
    - follow_dialog('sample_rate', ${sample_rate})
    - follow_dialog('carrier_frequency', ${carrier_frequency})
    - follow_dialog('profile', ${profile})
    - follow_dialog('los', ${los})
    - follow_dialog('bs_height', ${bs_height})
    - follow_dialog('position', ${position})
    - follow_dialog('velocity', ${velocity})
    - follow_dialog('path_loss', ${path_loss})
    - follow_dialog('reference_loss_db', ${reference_loss_db})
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
    - follow_dialog('hall', ${hall})
    - follow_dialog('clutter_density', ${clutter_density})
    - follow_dialog('clutter_size', ${clutter_size})
    - follow_dialog('clutter_height', ${clutter_height})
    - follow_dialog('office', ${office})
    - follow_dialog('vegetation', ${vegetation})
    - follow_dialog('uav_alternative', ${uav_alternative})
    - follow_dialog('ground_reflection', ${ground_reflection})
    - follow_dialog('ground_material', ${ground_material})
    - follow_dialog('excess_delay', ${excess_delay})
    - follow_dialog('spatial_consistency', ${spatial_consistency})
    - follow_dialog('propagation_delay', ${propagation_delay})

documentation: |-
    A channel that follows the places of a base station (BS) and a terminal (UE), on the ground or in the air up to 300 m.

    StoRM profiles are spatially consistent: the line of sight, the spreads and every ray change smoothly along the terminal's path. 38.901 profiles are one random drop of TR 38.901, 7.5, which then fades. UMa is urban macro (BS at 25 m), UMi urban micro (10 m), RMa rural macro (35 m), SMa suburban macro (35 m) and InH an office (3 m). InF is a factory with sparse (S) or dense (D) clutter and a low (L, 1.5 m) or high (H, 8 m) BS; in InF-HH both ends are above the clutter. Set BS Height and UE Position to suit. LOS is the direct ray alone, with the antennas and its Doppler shift. AWGN joins port i to port i. The path loss of both is that of free space.

    Profile, Line of Sight, Position, Velocity, Gain, the noise, the scenario's options and the ground reflection may change while the flowgraph runs. A change of another value gets a warning. The output is 15 samples late, and so are the tags.

    Position, Velocity: [x, y, z], with z up. The BS stands above the origin.
    Path Loss: the level follows the scenario's loss and shadowing. Without it the mean gain stays 0 dB.
    Reference Loss: the path loss that gives a gain of 0 dB, and so the full SNR. By default it is the loss at the start, however far away the UE is. Type a number to compare positions.
    SNR: against Signal Power, through a gain of 0 dB. None adds no noise.
    Signal Power: the input's power that SNR is stated against, in dB. Measured takes the mean power that arrives instead, whatever the input's level and the gain.
    SNR Bandwidth: the band in which SNR counts the noise. None is the sample rate. The symbol rate makes SNR Es/N0, and the bit rate Eb/N0.
    Length Tag: the tag that holds a packet's length, such as packet_len. Packets then come out whole and undelayed, with their tags in place.
    StoRM Revision: 1 repeats a run of chanemu 0.1, whose StoRM put its power into too few rays.
    Hall: a factory's [length, width, height], which sets its delay spread. None is the scenario's usual hall.
    Clutter Density, Size, Height: the share of the floor that machines and shelves cover, such as 0.4, and their width and height. They set the chance of a line of sight. None is the scenario's usual value.
    Office, Vegetation: they set the chance of a line of sight in InH and in SMa.
    UAV Fading: above 22.5 m (RMa: 10 m), the rays of the ground with K = 15 dB, or those of TR 36.777's first alternative.
    Ground Reflection: adds the direct ray's reflection from the ground at z = 0. With the profile LOS it gives the two-ray model.
    Propagation Delay: delays the signal by the distance over the speed of light.
    Excess Delay: without a line of sight, the first path comes later still. With Propagation Delay it gives the absolute time of arrival of TR 38.901, 7.6.9.
    Spatial Consistency: the clusters of a 38.901 profile follow the motion (procedure A of 7.6.3.2), so that their delays, angles and Doppler shifts agree. It is meant for routes of tens of metres. With Ground Reflection it needs Propagation Delay.
    Blockage: by TR 38.901, 7.6.4. Model A puts random regions around the UE, which move at Region Speed. Model B shades the rays behind the Blocker. All of this tab but the kind of Blocker may change while the flowgraph runs.
    Self-Blocking: the user's body takes 30 dB from the clusters behind it.
    Blocker Position: of its foot. Commands know it as the node "blocker".
    Seed: the same seed gives the same channel and noise, so give each block of a flowgraph its own.
    Accuracy: the greatest error against the exact channel. Less accuracy is faster.
    Threads: that share the filtering. The output stays the same.
    Control Endpoint: where to take ZMQ commands, such as tcp://127.0.0.1:5555. The nodes are "bs" and "ue", and the link is "bs-ue".

file_format: 1
