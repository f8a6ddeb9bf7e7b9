id: vofdm_burst_sync
label: Burst Sync
category: '[V-OFDM]/Stages'
flags: [python]

parameters:
- id: config
  label: Configuration
  dtype: raw
  default: 'config'
- id: num_symbols
  label: Symbols a burst
  dtype: int
  default: '8'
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

asserts:
- ${ vofdm.companion.check() }

templates:
  imports: from gnuradio import vofdm
  make: |-
    vofdm.burst_sync(${config}, ${num_symbols}, backend='${backend}')

documentation: |-
  Finds the Burst Framer's bursts in a radio's samples, and puts out their symbols for Prefix
  Removal + Vector FFT, without DC, carrier offset or guard band.

  The channel stays on them, centred in the prefix, for the estimator to find. Nothing comes out
  between bursts. Timing and phase are held still through each.

  A burst's first sample has the tags burst, snr_db and cfo. A Function Probe on snr_db reads
  the latest.

  Its parameters say how the stream is cut, so they cannot change while it runs.

file_format: 1
