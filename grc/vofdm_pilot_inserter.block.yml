id: vofdm_pilot_inserter
label: Pilot Inserter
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
    vofdm.pilot_inserter(${config}, backend='${backend}')

documentation: |-
  Takes L - P data blocks and puts out L, with a pilot block at every multiple of L / P.

  BPSK pilots are chosen for the least estimation noise. Flat pilots add none.

  Its parameters say how the stream is cut, so they cannot change while it runs.

file_format: 1
