id: vofdm_channel_view
label: Channel View
category: '[V-OFDM]/Chain'
flags: [python]

parameters:
- id: config
  label: Configuration
  dtype: raw
  default: 'config'
- id: points
  label: Points
  dtype: int
  default: '512'
  hide: part

inputs:
- domain: stream
  dtype: complex

outputs:
- label: true h
  domain: stream
  dtype: float
  vlen: ${ points }
- label: est. h
  domain: stream
  dtype: float
  vlen: ${ points }
- label: true H
  domain: stream
  dtype: float
  vlen: ${ points }
- label: est. H
  domain: stream
  dtype: float
  vlen: ${ points }

asserts:
- ${ vofdm.companion.check() }

templates:
  imports: from gnuradio import vofdm
  make: vofdm.channel_view(${config}, ${points})

documentation: |-
  Put it after the SIFFT Estimator. For each symbol it gives four vectors, for QT GUI Vector Sinks.

  The first two are the true taps and the estimated ones, as stems. They run from the delay -1, in
  steps of (prefix + 2) / points. The others are the true spectrum and the estimated one, in dB.
  They run from -0.5 of the sample rate, in steps of 1 / points.

  Its parameters set the sizes of the ports, so they cannot change while it runs.

file_format: 1
