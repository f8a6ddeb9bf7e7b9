id: vofdm_sparse_channel
label: Sparse Channel
category: '[V-OFDM]/Chain'
flags: [python]

parameters:
- id: config
  label: Configuration
  dtype: raw
  default: 'config'
- id: source
  label: Taps
  dtype: enum
  default: 'random'
  options: ['random', 'fixed', 'profile', 'file']
  option_labels: [Random, Given, Published profile, From a file]
- id: num_taps
  label: Count (K)
  dtype: int
  default: '4'
  hide: ${ 'none' if source in ['random'] else 'all' }
- id: max_delay
  label: Largest delay (D)
  dtype: int
  default: '64'
  hide: ${ 'none' if source in ['random'] else 'all' }
- id: delays
  label: Delays
  dtype: real_vector
  default: '[0, 3]'
  hide: ${ 'none' if source in ['fixed'] else 'all' }
- id: gains
  label: Gains
  dtype: complex_vector
  default: '[0.8, 0.6j]'
  hide: ${ 'none' if source in ['fixed'] else 'all' }
- id: dopplers
  label: Shifts
  dtype: raw
  default: 'None'
  hide: ${ ('part' if dopplers is None else 'none') if source in ['fixed'] else 'all' }
- id: profile
  label: Profile
  dtype: string
  default: 'EVA'
  options: ['TDL-A30', 'TDL-B100', 'TDL-C300', 'EPA', 'EVA', 'ETU', 'ITU_Vehicular_A', 'ITU_Vehicular_B', 'ITU_Pedestrian_B', 'COST207_TU', 'COST207_HT', 'Brazil_A', 'Brazil_B', 'Brazil_E', 'Seoul-S1']
  hide: ${ 'none' if source in ['profile'] else 'all' }
- id: sample_rate
  label: Sample rate
  dtype: real
  default: '1e6'
  hide: ${ 'none' if source in ['profile'] else 'all' }
- id: path
  label: File
  dtype: file_open
  hide: ${ 'none' if source in ['file'] else 'all' }
- id: variable
  label: Variable
  dtype: string
  default: ''
  hide: ${ 'part' if source in ['file'] else 'all' }
- id: row
  label: Row
  dtype: raw
  default: 'None'
  hide: ${ 'part' if source in ['file'] else 'all' }
- id: file_rate
  label: Sample rate
  dtype: raw
  default: 'None'
  hide: ${ 'part' if source in ['file'] else 'all' }
- id: snapshot_rate
  label: Snapshot rate
  dtype: raw
  default: 'None'
  hide: ${ 'part' if source in ['file'] else 'all' }
- id: normalise
  label: Normalise
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if source in ['file'] else 'all' }
- id: trim_db
  label: Trim below (dB)
  dtype: raw
  default: 'None'
  hide: ${ 'none' if source in ['file'] else 'all' }
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '30'
- id: redraw_every
  label: Redraw every
  dtype: int
  default: '0'
  hide: ${ 'none' if redraw_every else 'part' }
- id: doppler
  label: Doppler
  dtype: real
  default: '0'
  hide: ${ 'none' if doppler else 'part' }
- id: doppler_spectrum
  label: Doppler spectrum
  dtype: string
  default: 'clarke'
  options: ['clarke', 'single']
  option_labels: [Clarke, One shift a path]
  hide: ${ 'part' if doppler_spectrum == 'clarke' else 'none' }
- id: round_delays
  label: Round delays
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if round_delays else 'part' }
- id: seed
  label: Seed
  dtype: int
  default: '0'
- id: backend
  label: Back end
  dtype: enum
  default: 'auto'
  options: ['auto', 'cpp', 'python']
  option_labels: [Automatic, C++, Python]
  hide: part

inputs:
- domain: stream
  dtype: complex
- domain: message
  id: redraw
  optional: true

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ vofdm.companion.check() }

templates:
  imports: from gnuradio import vofdm
  make: |-
    vofdm.sparse_channel(
        ${config},
    % if source == 'random':
        vofdm.Channel.random(${num_taps}, ${max_delay})
    % elif source == 'fixed':
        vofdm.Channel.fixed(${delays}, ${gains}, ${dopplers})
    % elif source == 'profile':
        vofdm.Channel.profile(${profile}, ${sample_rate})
    % else:
        vofdm.Channel.from_file(
            ${path}, variable=${variable} or None, row=${row}, sample_rate=${file_rate},
            normalise=${normalise}, trim_db=${trim_db}, snapshot_rate=${snapshot_rate})
    % endif
        .rounded(${round_delays}).varying(${redraw_every}, ${doppler}, ${doppler_spectrum}),
        ${snr_db}, ${seed}, backend='${backend}')
  callbacks:
  - set_snr_db(${snr_db})
  - set_seed(${seed})
  - |-
    set_channel(lambda: (
    % if source == 'random':
        vofdm.Channel.random(${num_taps}, ${max_delay})
    % elif source == 'fixed':
        vofdm.Channel.fixed(${delays}, ${gains}, ${dopplers})
    % elif source == 'profile':
        vofdm.Channel.profile(${profile}, ${sample_rate})
    % else:
        vofdm.Channel.from_file(
            ${path}, variable=${variable} or None, row=${row}, sample_rate=${file_rate},
            normalise=${normalise}, trim_db=${trim_db}, snapshot_rate=${snapshot_rate})
    % endif
        .rounded(${round_delays}).varying(${redraw_every}, ${doppler}, ${doppler_spectrum})))

documentation: |-
  Multipath and white noise. Random taps and profiles are Rayleigh, with a mean total power of
  1. Given delays are in samples, and may be fractional.

  A file is CSV, .npy, .npz or .mat. Variable and Row choose a response in it, and delays in
  seconds need the sample rate. Normalise takes out the path loss. Trim, at 25 say, drops the
  leading delay, and the taps at either end that are that far below the strongest. With a
  snapshot rate, the rows of a matrix are replayed.

  The SNR is 1 over the noise variance. Redraw every counts symbols;
  0 holds one draw. Doppler is the largest shift, as a fraction of the symbol rate, up to L/4.
  Given paths may have Shifts in its place, in cycles a sample.

  Each symbol gets a true_channel tag. Any message to the redraw port draws a new channel.

  A slider or a chooser may set any field while it runs, but for the configuration, the kind of taps
  and the back end, which cannot change. A bad value is logged, and the old one stays.

file_format: 1
