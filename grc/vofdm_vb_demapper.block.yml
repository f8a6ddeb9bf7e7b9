id: vofdm_vb_demapper
label: VB Demapper
category: '[V-OFDM]/Stages'
flags: [python]

parameters:
- id: config
  label: Configuration
  dtype: raw
  default: 'config'
- id: length_tag
  label: Length tag
  dtype: string
  default: ''
  hide: ${ 'none' if length_tag else 'part' }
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
    vofdm.vb_demapper(${config}, length_tag=${length_tag}, backend='${backend}')

documentation: |-
  Turns the L - P data blocks of each symbol into packed bytes, by the nearest constellation
  point.

  With a length tag, the bytes come out as the packets that the VB Mapper took.

  Its parameters say how the stream is cut, so they cannot change while it runs.

file_format: 1
