id: vofdm_vb_demapper
label: VB Demapper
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
  dtype: byte

asserts:
- ${ vofdm.companion.check() }

templates:
  imports: from gnuradio import vofdm
  make: |-
    vofdm.vb_demapper(${config}, backend='${backend}')

documentation: |-
  Turns the L - P data blocks of each symbol into packed bytes, by the nearest constellation
  point.

file_format: 1
