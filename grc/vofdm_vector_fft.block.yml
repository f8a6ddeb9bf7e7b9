id: vofdm_vector_fft
label: Prefix Removal + Vector FFT
category: '[V-OFDM]/Stages'
flags: [python]

parameters:
- id: config
  label: Configuration
  dtype: raw
  default: 'config'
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
    vofdm.vector_fft(${config}, backend='${backend}')

documentation: |-
  Drops the cyclic prefix and puts out the L vector blocks of each symbol. The stream must start
  on the first sample of a prefix, or up to 16 samples later.

  Its parameters say how the stream is cut, so they cannot change while it runs.

file_format: 1
