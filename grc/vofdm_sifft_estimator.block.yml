id: vofdm_sifft_estimator
label: SIFFT Estimator
category: '[V-OFDM]/Stages'
flags: [python]

parameters:
- id: config
  label: Configuration
  dtype: raw
  default: 'config'
- id: max_taps
  label: Most taps (K)
  dtype: int
  default: '4'
- id: method
  label: Method
  dtype: string
  default: 'auto'
  options: ['auto', 'exact', 'approx', 'dense', 'paths', 'full', 'own', 'force-exact', 'force-approx', 'threshold', 'wiener']
  option_labels: [Automatic, Algorithm 1, Algorithm 2, Dense IFFT, Off-grid paths, Every tap, Your own,
    Algorithm 1 at any size, Algorithm 2 at any size, Threshold (embedded), Wiener (embedded)]
- id: function
  label: Function
  dtype: raw
  default: 'None'
  hide: ${ 'none' if method in ['own'] else 'all' }
- id: refit
  label: Refit gains
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part
- id: every
  label: Symbols an estimate
  dtype: int
  default: '1'
  hide: ${ 'part' if every == 1 else 'none' }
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

outputs:
- domain: stream
  dtype: complex
- domain: message
  id: channel
  optional: true

asserts:
- ${ vofdm.companion.check() }

templates:
  imports: from gnuradio import vofdm
  make: |-
    vofdm.sifft_estimator(
        ${config}, ${max_taps}, ${ function if method() == 'own' else method }, ${refit}, ${seed},
        every=${every}, backend='${backend}')
  callbacks:
  - set_max_taps(${max_taps})
  - set_method(${ function if method() == 'own' else method })
  - set_refit(${refit})
  - set_seed(${seed})
  - set_every(${every})

documentation: |-
  Estimates the channel from each symbol's pilots, and passes the symbol on with a channel tag:
  delays, gains, noise_var, the method that ran and its samples_read. The channel port sends the same
  as a PDU whose data is the band-limited impulse response. On a channel that stands still, one estimate can
  serve several symbols; a new burst always gets a new one.

  Algorithms 1 and 2 are the sparse IFFTs. Below some thousands of pilots they warn and use the
  dense IFFT, unless you choose "at any size". Algorithm 2 also finds paths between samples.
  Automatic takes taps, off-grid paths or every tap, whichever first explains the pilots.

  An embedded pilot also gives each path's Doppler shift, as dopplers. Threshold finds whole shifts.
  Wiener finds any, and is what Automatic takes.

  Your own is a function, such as one in a Python Module block; the manual gives its form.

  A slider or a chooser may set any field while it runs, but for the configuration and the back end,
  which cannot change. A bad value is logged, and the old one stays.

file_format: 1
