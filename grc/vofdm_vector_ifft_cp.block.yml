id: vofdm_vector_ifft_cp
label: Vector IFFT + Prefix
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
    vofdm.vector_ifft_cp(${config}, backend='${backend}')

documentation: |-
  Takes L vector blocks, transforms each of their M components with an L-point IFFT, and puts
  out the cyclic prefix and the L times M samples.

  Its parameters say how the stream is cut, so they cannot change while it runs.

file_format: 1
