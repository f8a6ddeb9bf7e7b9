id: vofdm_chain_tx
label: V-OFDM Chain TX
category: '[V-OFDM]/Chain'
flags: [python]

parameters:
- id: config
  label: Configuration
  dtype: raw
  default: 'config'
- id: pad
  label: Pad the last symbol
  dtype: enum
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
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
  dtype: byte

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ vofdm.companion.check() }

templates:
  imports: from gnuradio import vofdm
  make: |-
    vofdm.chain_tx(${config}, pad=${pad}, length_tag=${length_tag}, backend='${backend}')

documentation: |-
  The paper's transmitter in one block: the VB Mapper, the Pilot Inserter, and Vector IFFT + Prefix.
  Bytes go in, and samples come out. Follow it with a channel and V-OFDM Chain RX.

  The configuration is the ID of a V-OFDM Configuration block.

  With a length tag, each packet takes whole symbols and goes out at once.

  Its parameters say how the stream is cut, so they cannot change while it runs.

file_format: 1
