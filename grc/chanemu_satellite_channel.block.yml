id: chanemu_satellite_channel
label: Satellite Channel
category: '[Channel Emulator]/Channels'
flags: [python]

parameters:
-   id: sample_rate
    label: Sample Rate (S/s)
    dtype: real
    default: samp_rate
-   id: carrier_frequency
    label: Carrier (Hz)
    dtype: real
    default: 2e9
-   id: direction
    label: Direction
    dtype: enum
    default: downlink
    options: [downlink, uplink, both]
    option_labels: [Downlink, Uplink, Both]
    hide: ${ 'part' if direction == 'downlink' else 'none' }
-   id: uplink_frequency
    label: Uplink Carrier (Hz)
    dtype: raw
    default: None
    options: [None]
    option_labels: [The same]
    hide: ${ 'all' if direction == 'downlink' else 'part' if uplink_frequency is None else 'none' }
-   id: orbit
    label: Orbit
    dtype: enum
    default: ideal
    options: [ideal, tle, file, geostationary]
    option_labels: [Ideal pass, Two-line elements, File of elements, Geostationary]
-   id: height
    label: Height (m)
    dtype: real
    default: 600e3
    hide: ${ 'none' if orbit == 'ideal' else 'all' }
-   id: max_elevation
    label: Max Elevation (deg)
    dtype: real
    default: '90'
    hide: ${ 'none' if orbit == 'ideal' else 'all' }
-   id: start_elevation
    label: Start Elevation (deg)
    dtype: real
    default: '10'
    hide: ${ 'part' if orbit == 'ideal' else 'all' }
-   id: azimuth
    label: Azimuth at Max (deg)
    dtype: real
    default: '0'
    hide: ${ 'part' if orbit == 'ideal' else 'all' }
-   id: tle_line_1
    label: Line 1
    dtype: string
    default: ''
    hide: ${ 'none' if orbit == 'tle' else 'all' }
-   id: tle_line_2
    label: Line 2
    dtype: string
    default: ''
    hide: ${ 'part' if orbit == 'tle' else 'all' }
-   id: tle_file
    label: TLE or OMM File
    dtype: file_open
    default: ''
    hide: ${ 'none' if orbit == 'file' else 'all' }
-   id: satellite
    label: Name or Number
    dtype: string
    default: ''
    hide: ${ 'none' if orbit == 'file' else 'all' }
-   id: start_time
    label: Start Time
    dtype: string
    default: next pass
    options: [next pass, next pass after now, now]
    hide: ${ 'none' if orbit in ('tle', 'file') else 'all' }
-   id: geostationary
    label: Longitude (deg E)
    dtype: real
    default: '0'
    hide: ${ 'none' if orbit == 'geostationary' else 'all' }
-   id: station
    label: Station (lat, lon, m)
    dtype: real_vector
    default: '[51.48, 0, 50]'
    hide: ${ 'none' if orbit != 'ideal' or payload == 'transparent' else 'all' }
-   id: profile
    label: Profile
    dtype: string
    default: LOS
    options: [LOS, AWGN, NTN-TDL-A, NTN-TDL-B, NTN-TDL-C, NTN-TDL-D, NTN-TDLA100, NTN-TDLC5,
        NTN-CDL-A, NTN-CDL-B, NTN-CDL-C, NTN-CDL-D]
-   id: environment
    label: Environment
    category: Fading
    dtype: string
    default: suburban
    options: [dense-urban, urban, suburban, rural]
    hide: ${ 'part' if str(profile).upper().startswith('NTN') else 'all' }
-   id: delay_spread
    label: Delay Spread (s)
    category: Fading
    dtype: raw
    default: 100e-9
    options: [100e-9, "'auto'"]
    option_labels: [100e-9, By elevation]
    hide: ${ 'part' if str(profile).upper().startswith(('NTN-TDL-', 'NTN-CDL-', 'TDL-', 'CDL-')) else 'all' }
-   id: speed
    label: UE Speed (m/s)
    category: Fading
    dtype: real
    default: '0'
    hide: ${ 'none' if speed else 'part' }
-   id: heading
    label: UE Heading (deg)
    category: Fading
    dtype: real
    default: '0'
    hide: part
-   id: max_doppler
    label: Fading Doppler (Hz)
    category: Fading
    dtype: raw
    default: None
    options: [None]
    option_labels: [From the UE's speed]
    hide: ${ 'none' if max_doppler is not None else 'part' if 'TDL' in str(profile).upper() else 'all' }
-   id: path_loss
    label: Path Loss
    category: Levels
    dtype: string
    default: free-space
    options: [none, free-space, profile, NTN-dense-urban, NTN-urban, NTN-suburban, NTN-rural]
-   id: reference_loss_db
    label: Reference Loss (dB)
    category: Levels
    dtype: raw
    default: "'auto'"
    options: ["'auto'"]
    option_labels: [That at the start]
    hide: ${ 'none' if reference_loss_db != 'auto' else 'part' }
-   id: gain_db
    label: Gain (dB)
    category: Levels
    dtype: real
    default: '0'
    hide: part
-   id: noise
    label: Noise From
    category: Levels
    dtype: enum
    default: snr
    options: [snr, budget]
    option_labels: [An SNR, A link budget]
    hide: part
-   id: snr_db
    label: SNR (dB)
    category: Levels
    dtype: raw
    default: None
    hide: ${ 'none' if noise == 'snr' else 'all' }
-   id: signal_power_db
    label: Signal Power (dB)
    category: Levels
    dtype: raw
    default: None
    options: [None, "'measured'"]
    option_labels: [Unit power, Measured]
    hide: ${ 'all' if noise != 'snr' else 'part' if signal_power_db is None else 'none' }
-   id: snr_bandwidth
    label: SNR Bandwidth (Hz)
    category: Levels
    dtype: raw
    default: None
    hide: ${ 'all' if noise != 'snr' else 'part' if snr_bandwidth is None else 'none' }
-   id: sat_power_dbm
    label: Sat Power (dBm)
    category: Levels
    dtype: real
    default: '30'
    hide: ${ 'none' if noise == 'budget' and direction != 'uplink' else 'all' }
-   id: ue_noise_figure_db
    label: UE Noise Figure (dB)
    category: Levels
    dtype: raw
    default: '5'
    hide: ${ 'none' if noise == 'budget' and direction != 'uplink' else 'all' }
-   id: ue_power_dbm
    label: UE Power (dBm)
    category: Levels
    dtype: real
    default: '23'
    hide: ${ 'none' if noise == 'budget' and direction != 'downlink' else 'all' }
-   id: sat_noise_figure_db
    label: Sat Noise Figure (dB)
    category: Levels
    dtype: raw
    default: '5'
    hide: ${ 'none' if noise == 'budget' and direction != 'downlink' else 'all' }
-   id: sat_polarization
    label: Sat Polarisation
    category: Antennas
    dtype: enum
    default: rhcp
    options: [rhcp, lhcp, dual-circular, v, h, vh]
    option_labels: [Right-hand circular, Left-hand circular, Both hands (2 ports), Vertical, Horizontal,
        Both linear (2 ports)]
    hide: part
-   id: sat_diameter
    label: Sat Diameter (m)
    category: Antennas
    dtype: raw
    default: None
    hide: ${ 'part' if sat_diameter is None else 'none' }
-   id: sat_gain_db
    label: Sat Gain (dBi)
    category: Antennas
    dtype: raw
    default: None
    hide: ${ 'part' if sat_gain_db is None else 'none' }
-   id: sat_pointing
    label: Sat Pointing
    category: Antennas
    dtype: enum
    default: track
    options: [track, nadir]
    option_labels: [Follows the UE, At the nadir]
    hide: part
-   id: ue_polarization
    label: UE Polarisation
    category: Antennas
    dtype: enum
    default: rhcp
    options: [rhcp, lhcp, dual-circular, v, h, vh]
    option_labels: [Right-hand circular, Left-hand circular, Both hands (2 ports), Vertical, Horizontal,
        Both linear (2 ports)]
    hide: part
-   id: ue_diameter
    label: UE Diameter (m)
    category: Antennas
    dtype: raw
    default: None
    hide: ${ 'part' if ue_diameter is None else 'none' }
-   id: ue_gain_db
    label: UE Gain (dBi)
    category: Antennas
    dtype: raw
    default: None
    hide: ${ 'part' if ue_gain_db is None else 'none' }
-   id: ue_pointing
    label: UE Pointing
    category: Antennas
    dtype: enum
    default: track
    options: [track, zenith]
    option_labels: [Follows the satellite, At the zenith]
    hide: part
-   id: payload
    label: Payload
    category: Payload
    dtype: enum
    default: regenerative
    options: [regenerative, transparent]
    option_labels: [Radio on board, Transparent]
    hide: ${ 'none' if payload == 'transparent' else 'part' }
-   id: gateway
    label: Gateway (lat, lon, m)
    category: Payload
    dtype: real_vector
    default: '[50.05, -5.18, 100]'
    hide: ${ 'part' if payload == 'transparent' else 'all' }
-   id: feeder_frequency
    label: Feeder Up (Hz)
    category: Payload
    dtype: raw
    default: None
    options: [None]
    option_labels: [Its shift is removed]
    hide: ${ 'part' if payload == 'transparent' else 'all' }
-   id: feeder_return_frequency
    label: Feeder Down (Hz)
    category: Payload
    dtype: raw
    default: None
    options: [None]
    option_labels: [As Feeder Up]
    hide: ${ 'part' if payload == 'transparent' and direction != 'downlink' else 'all' }
-   id: propagation_delay
    label: Time of Flight
    category: Payload
    dtype: bool
    default: 'True'
    hide: ${ 'part' if propagation_delay else 'none' }
-   id: remove
    label: Remove
    category: Payload
    dtype: enum
    default: none
    options: [none, doppler, delay, both]
    option_labels: [Nothing, Doppler shift, Delay, Doppler shift and delay]
    hide: ${ 'part' if remove == 'none' else 'none' }
-   id: reference_point
    label: Reference Point (m)
    category: Payload
    dtype: real_vector
    default: '[0, 0, 0]'
    hide: ${ 'part' if remove != 'none' else 'all' }
-   id: remaining_delay
    label: Remaining Delay (s)
    category: Payload
    dtype: raw
    default: "'auto'"
    options: ["'auto'"]
    option_labels: [The least]
    hide: ${ 'part' if remove in ('delay', 'both') else 'all' }
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: length_tag
    label: Length Tag
    category: Advanced
    dtype: string
    default: ''
    hide: ${ 'none' if length_tag else 'part' }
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
    multiplicity: ${ (1 + (sat_polarization in ('dual-circular', 'vh'))) * (direction != 'uplink') + (1 + (ue_polarization in ('dual-circular', 'vh'))) * (direction != 'downlink') }
-   domain: message
    id: command
    optional: true

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ (1 + (sat_polarization in ('dual-circular', 'vh'))) * (direction != 'downlink') + (1 + (ue_polarization in ('dual-circular', 'vh'))) * (direction != 'uplink') }
-   domain: message
    id: reply
    optional: true
-   domain: message
    id: telemetry
    optional: true

asserts:
- ${ __import__('chanemu.companion.satellite_dialog').companion.satellite_dialog.check_satellite() }

# A value that the dialog hides is neither given to the block nor followed.
templates:
    imports: import chanemu.blocks
    make: |-
        chanemu.blocks.satellite_channel(
            sample_rate=${sample_rate},
            carrier_frequency=${carrier_frequency},
            direction='${direction}',
        % if direction != 'downlink':
            uplink_frequency=${uplink_frequency},
        % endif
        % if orbit != 'ideal' or payload == 'transparent':
            station=${station},
        % endif
        % if orbit == 'ideal':
            height=${height},
            max_elevation=${max_elevation},
            start_elevation=${start_elevation},
            azimuth=${azimuth},
        % endif
        % if orbit == 'tle':
            tle=[${tle_line_1}, ${tle_line_2}],
        % endif
        % if orbit == 'file':
            tle_file=${tle_file},
            satellite=${satellite} or None,
        % endif
        % if orbit in ('tle', 'file'):
            start_time=${start_time},
        % endif
        % if orbit == 'geostationary':
            geostationary=${geostationary},
        % endif
            profile=${profile},
            environment=${environment},
            delay_spread=${delay_spread},
            max_doppler=${max_doppler},
            speed=${speed},
            heading=${heading},
            path_loss=${path_loss},
            reference_loss_db=${reference_loss_db},
            gain_db=${gain_db},
        % if noise == 'snr':
            snr_db=${snr_db},
            signal_power_db=${signal_power_db},
            snr_bandwidth=${snr_bandwidth},
        % endif
        % if noise == 'budget' and direction != 'uplink':
            sat_power_dbm=${sat_power_dbm},
            ue_noise_figure_db=${ue_noise_figure_db},
        % endif
        % if noise == 'budget' and direction != 'downlink':
            ue_power_dbm=${ue_power_dbm},
            sat_noise_figure_db=${sat_noise_figure_db},
        % endif
            sat_polarization='${sat_polarization}',
            sat_diameter=${sat_diameter},
            sat_gain_db=${sat_gain_db},
            sat_pointing='${sat_pointing}',
            ue_polarization='${ue_polarization}',
            ue_diameter=${ue_diameter},
            ue_gain_db=${ue_gain_db},
            ue_pointing='${ue_pointing}',
        % if payload == 'transparent':
            gateway=${gateway},
            feeder_frequency=${feeder_frequency},
        % endif
        % if payload == 'transparent' and direction != 'downlink':
            feeder_return_frequency=${feeder_return_frequency},
        % endif
        % if remove != 'none':
            remove='${remove}',
            reference_point=${reference_point},
        % endif
        % if remove in ('delay', 'both'):
            remaining_delay=${remaining_delay},
        % endif
            propagation_delay=${propagation_delay},
            length_tag=${length_tag},
            seed=${seed},
            accuracy=${accuracy},
            threads=${threads},
            control=${control})
    callbacks:
    - follow_dialog('sample_rate', ${sample_rate})
    - follow_dialog('carrier_frequency', ${carrier_frequency})
    - |-
        % if direction != 'downlink':
        follow_dialog('uplink_frequency', ${uplink_frequency})
        % endif
    - |-
        % if orbit != 'ideal' or payload == 'transparent':
        follow_dialog('station', ${station})
        % endif
    - |-
        % if orbit == 'ideal':
        follow_dialog('height', ${height})
        % endif
    - |-
        % if orbit == 'ideal':
        follow_dialog('max_elevation', ${max_elevation})
        % endif
    - |-
        % if orbit == 'ideal':
        follow_dialog('start_elevation', ${start_elevation})
        % endif
    - |-
        % if orbit == 'ideal':
        follow_dialog('azimuth', ${azimuth})
        % endif
    - |-
        % if orbit == 'tle':
        follow_dialog('tle', [${tle_line_1}, ${tle_line_2}])
        % endif
    - |-
        % if orbit == 'file':
        follow_dialog('tle_file', ${tle_file})
        % endif
    - |-
        % if orbit == 'file':
        follow_dialog('satellite', ${satellite} or None)
        % endif
    - |-
        % if orbit in ('tle', 'file'):
        follow_dialog('start_time', ${start_time})
        % endif
    - |-
        % if orbit == 'geostationary':
        follow_dialog('geostationary', ${geostationary})
        % endif
    - follow_dialog('profile', ${profile})
    - follow_dialog('environment', ${environment})
    - follow_dialog('delay_spread', ${delay_spread})
    - follow_dialog('max_doppler', ${max_doppler})
    - follow_dialog('speed', ${speed})
    - follow_dialog('heading', ${heading})
    - follow_dialog('path_loss', ${path_loss})
    - follow_dialog('reference_loss_db', ${reference_loss_db})
    - follow_dialog('gain_db', ${gain_db})
    - |-
        % if noise == 'snr':
        follow_dialog('snr_db', ${snr_db})
        % endif
    - |-
        % if noise == 'snr':
        follow_dialog('signal_power_db', ${signal_power_db})
        % endif
    - |-
        % if noise == 'snr':
        follow_dialog('snr_bandwidth', ${snr_bandwidth})
        % endif
    - |-
        % if noise == 'budget' and direction != 'uplink':
        follow_dialog('sat_power_dbm', ${sat_power_dbm})
        % endif
    - |-
        % if noise == 'budget' and direction != 'uplink':
        follow_dialog('ue_noise_figure_db', ${ue_noise_figure_db})
        % endif
    - |-
        % if noise == 'budget' and direction != 'downlink':
        follow_dialog('ue_power_dbm', ${ue_power_dbm})
        % endif
    - |-
        % if noise == 'budget' and direction != 'downlink':
        follow_dialog('sat_noise_figure_db', ${sat_noise_figure_db})
        % endif
    - follow_dialog('sat_diameter', ${sat_diameter})
    - follow_dialog('sat_gain_db', ${sat_gain_db})
    - follow_dialog('ue_diameter', ${ue_diameter})
    - follow_dialog('ue_gain_db', ${ue_gain_db})
    - |-
        % if payload == 'transparent':
        follow_dialog('gateway', ${gateway})
        % endif
    - |-
        % if payload == 'transparent':
        follow_dialog('feeder_frequency', ${feeder_frequency})
        % endif
    - |-
        % if payload == 'transparent' and direction != 'downlink':
        follow_dialog('feeder_return_frequency', ${feeder_return_frequency})
        % endif
    - |-
        % if remove != 'none':
        follow_dialog('reference_point', ${reference_point})
        % endif
    - |-
        % if remove in ('delay', 'both'):
        follow_dialog('remaining_delay', ${remaining_delay})
        % endif
    - follow_dialog('propagation_delay', ${propagation_delay})
    - follow_dialog('length_tag', ${length_tag})
    - follow_dialog('seed', ${seed})
    - follow_dialog('accuracy', ${accuracy})
    - follow_dialog('threads', ${threads})
    - follow_dialog('control', ${control})

documentation: |-
    The link between a satellite (Sat) and a terminal (UE), with the delay, Doppler shift and loss of its orbit. Below the horizon the link fades out. The satellite's ports come first.

    The Fading and Levels tabs and the Profile may change while the flowgraph runs, except Reference Loss and the powers. A change of another value gets a warning. Tags come out 15 samples late; the signal comes its time of flight later still.

    Orbit: an ideal pass is circular and needs no place or time. It is highest at Azimuth at Max, clockwise from north.
    Start Time: of the first sample, such as 2019-12-07T23:09:05Z. "next pass" is the first rise after the elements' epoch. "next pass after" takes a time or "now".
    Station: the UE's latitude north and longitude east in degrees, and its altitude.
    Profile: LOS is the direct ray alone. The NTN profiles are those of TR 38.811: A and B have no direct ray, and C and D have one. They fade only if the UE moves, or with a Fading Doppler.
    UE Heading: 0 is east and 90 is north.
    Path Loss: the NTN laws are those of TR 38.811, in which buildings come and go; add -LOS or -NLOS to fix the state. "profile" takes the Environment and the state of the profile.
    Reference Loss: the path loss that gives a gain of 0 dB, and so the full SNR. By default it is the loss at the start.
    SNR: against Signal Power, through a gain of 0 dB, in the SNR Bandwidth or else the sample rate. None adds no noise.
    A link budget: an input of unit power is sent with that Power, and the noise is thermal.
    Diameter, Gain: either or both make the antenna a dish. With neither it is isotropic.
    Payload: a transparent one relays a gateway's signal, so the satellite's ports are the gateway's, and the feeder link adds its delay. With its carriers it adds its Doppler shift too.
    Remove: takes out what a terminal at the Reference Point would see, as an NTN satellite or a tracking station does. The point is east, north and up from the station.
    Length Tag: keeps a tagged stream's packets whole. It needs Time of Flight off, and the satellite then moves only while packets pass.
    Seed: the same seed gives the same channel and noise, so give each block of a flowgraph its own.
    Control Endpoint: where to take ZMQ commands, such as tcp://127.0.0.1:5555. The nodes are "sat" and "ue", and the link is "sat-ue".

file_format: 1
